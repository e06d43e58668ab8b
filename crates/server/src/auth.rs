//! Who is asking: the admin, a user whom the app's backend vouches for, or nobody.

use jsonwebtoken::{EncodingKey, Header};
use serde_json::json;

use crate::apps::App;
use crate::clock;
use crate::cohort::Traits;
use crate::problem::{Problem, Result};
use crate::secret::{fingerprint, random_secret};
use crate::storage::database::Database;

#[derive(Clone)]
pub struct User {
    pub id: String,
    /// Traits that the backend vouches for. They replace those that the page claims.
    pub traits: Option<Traits>,
    /// The user's weight in the warm-up; 1 is plain.
    pub priority: f32,
}

impl User {
    pub fn named(id: &str) -> Result<User> {
        if !(1..=200).contains(&id.len()) || id.contains(char::is_control) {
            return Err(Problem::invalid("a user id has 1 to 200 bytes, and no control character"));
        }
        Ok(User { id: id.into(), traits: None, priority: 1.0 })
    }
}

impl App {
    /// What the app's backend does for each signed-in user.
    pub fn sign_token(&self, user: &str, seconds: i64) -> String {
        let claims = json!({ "sub": user, "aud": self.name, "exp": clock::now() / 1000 + seconds });
        jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(self.secret.as_bytes()))
            .expect("HS256 signs any JSON with any key")
    }
}

/// Asks the database every time, so that a reset applies to every replica at once.
pub async fn is_admin(database: &Database, token: &str) -> Result<bool> {
    let query = sqlx::query("SELECT name FROM settings WHERE name = 'admin' AND value = $1");
    Ok(query.bind(fingerprint(token)).fetch_optional(database).await?.is_some())
}

/// The new admin token, if there was none or `reset` is set. Only its hash is stored.
pub async fn issue_admin_token(database: &Database, reset: bool) -> Result<Option<String>> {
    let token = random_secret();
    let otherwise = if reset { "UPDATE SET value = $1" } else { "NOTHING" };
    let sql = format!("INSERT INTO settings VALUES ('admin', $1) ON CONFLICT (name) DO {otherwise}");
    let done = sqlx::query(&sql).bind(fingerprint(&token)).execute(database).await?;
    Ok((done.rows_affected() > 0).then_some(token))
}
