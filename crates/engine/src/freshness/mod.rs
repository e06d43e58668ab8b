//! Whether an answer is still right, and for whom.

pub mod acceptance;
mod cookies;
mod credentials;
pub mod lifetime;
pub mod serving;
mod session;
mod sign_in;
mod writes;

pub use self::cookies::Cookies;
pub use self::credentials::{Credentials, scope};
pub use self::session::Session;
pub use self::sign_in::{SignInPage, hazard_of_page};
pub use self::writes::{OPEN_WRITE_LIMIT, Writes};
