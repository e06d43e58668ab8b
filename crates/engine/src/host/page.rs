//! What the host tells the engine before every step.

use crate::config::Arm;
use crate::time::Millis;

/// What the host can see of the page and of the other tabs. The default is a page in use.
#[derive(Clone, Copy, Debug, Default)]
pub struct PageState<'a> {
    /// Changes whenever any tab announces a write.
    pub stamp: u32,
    /// The latest deadline among the open writes of all tabs.
    pub writing_until: Millis,
    /// As in `document.cookie`.
    pub cookies: &'a str,
    /// Drawn for each visit, and the same in all its tabs.
    pub arm: Arm,
    pub hidden: bool,
    pub offline: bool,
    pub save_data: bool,
    /// Page loads, clicks and prompted calls count without being told here.
    pub last_input: Millis,
}
