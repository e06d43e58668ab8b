//! What owners are told. Nothing here changes a decision.

mod reporter;
mod stopwatch;
mod views;
mod waiting;

pub use self::reporter::{Counts, Reporter};
pub use self::stopwatch::{ScreenEvent, Stopwatch, Timing};
pub(crate) use self::views::Views;
pub use self::views::{Details, Forecast, Stats};
pub use self::waiting::Spared;
