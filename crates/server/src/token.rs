//! Reads a user token: a JWT that the app's backend has signed, as any language's library writes it.
//!
//! The signature is checked first, and then each claim by itself, so that a refusal names its true cause.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, DecodingKey};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::apps::App;
use crate::auth::User;
use crate::clock;
use crate::cohort::Traits;
use crate::problem::{Problem, Result};

const MAX_SECONDS: f64 = 24.0 * 3600.0;
/// Allows for the clock of the app's backend.
const LEEWAY_SECONDS: f64 = 30.0;
/// Up to here, a float holds every whole number.
const MAX_EXACT_FLOAT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

pub fn verify(app: &App, token: &str) -> Result<User> {
    let claims = signed_claims(token, &app.secret)?;
    let claims = Claims(serde_json::from_slice(&claims).map_err(|_| refuse("has claims that are not a JSON object"))?);
    claims.check_times(clock::now() as f64 / 1000.0)?;
    claims.check_audience(&app.name)?;
    let user = User::named(&claims.subject()?).map_err(|problem| refuse(&format!("has a bad `sub`: {problem}")))?;
    let priority = claims.number("priority")?.map_or(user.priority, |priority| priority.clamp(0.01, 100.0) as f32);
    Ok(User { traits: claims.traits()?.map(Traits::kept_distinct), priority, ..user })
}

/// `why` is logged, so it quotes nothing of the token.
fn refuse(why: &str) -> Problem {
    Problem::unauthorized(format!("the user token {why}"))
}

fn signed_claims(token: &str, secret: &str) -> Result<Vec<u8>> {
    if token.contains(['"', ' ']) {
        return Err(refuse("has quotes or spaces in it; send the bare JWT, with no JSON or second `Bearer` around it"));
    }
    let [header, claims, signature] = token.split('.').collect::<Vec<_>>()[..] else {
        return Err(refuse("is not a JWT signed with HS256, which has three parts with dots between them"));
    };
    if token.contains(['+', '/']) {
        return Err(refuse("is in plain base64, but a JWT is in base64url"));
    }
    // Ruby's and Python's base64url add padding.
    let decode = |part: &str| {
        URL_SAFE_NO_PAD.decode(part.trim_end_matches('=')).map_err(|_| refuse("has a part that is not base64url"))
    };
    let fields: Value =
        serde_json::from_slice(&decode(header)?).map_err(|_| refuse("has a header that is not JSON"))?;
    // Some libraries choose among these by the length of the secret.
    let algorithm = match fields["alg"].as_str() {
        Some("HS256") => Algorithm::HS256,
        Some("HS384") => Algorithm::HS384,
        Some("HS512") => Algorithm::HS512,
        _ => return Err(refuse("has an `alg` that is not HS256, HS384 or HS512")),
    };
    let (signed, key) = (format!("{header}.{claims}"), DecodingKey::from_secret(secret.as_bytes()));
    match jsonwebtoken::crypto::verify(signature.trim_end_matches('='), signed.as_bytes(), &key, algorithm) {
        Ok(true) => decode(claims),
        _ => Err(refuse("was not signed with this app's secret, taken as plain text")),
    }
}

/// As they were written, since a parsed number may have lost digits.
struct Claims<'a>(BTreeMap<String, &'a RawValue>);

impl Claims<'_> {
    /// Null if it is missing.
    fn get(&self, name: &str) -> Result<Value> {
        let parsed = self.0.get(name).map_or(Ok(Value::Null), |claim| serde_json::from_str(claim.get()));
        parsed.map_err(|_| refuse(&format!("has bad JSON in `{name}`")))
    }

    /// Decimals, and values from a database, are often written as strings.
    fn number(&self, name: &str) -> Result<Option<f64>> {
        let number = match self.get(name)? {
            Value::Null => return Ok(None),
            Value::String(text) => text.parse().ok().filter(|number: &f64| number.is_finite()),
            other => other.as_f64(),
        };
        number.map(Some).ok_or_else(|| refuse(&format!("must have a number in `{name}`")))
    }

    fn check_times(&self, now: f64) -> Result<()> {
        let expiry = self.number("exp")?.ok_or_else(|| refuse("has no `exp`"))?;
        if expiry < now - LEEWAY_SECONDS {
            Err(refuse("has expired; `exp` is in seconds since 1970"))
        } else if expiry > now + MAX_SECONDS + LEEWAY_SECONDS {
            Err(refuse("must expire within 24 hours; `exp` is in seconds"))
        } else if self.number("nbf")?.is_some_and(|start| start > now + LEEWAY_SECONDS) {
            Err(refuse("is not valid yet; `nbf` is in seconds since 1970"))
        } else {
            Ok(())
        }
    }

    fn check_audience(&self, app: &str) -> Result<()> {
        let is_app = |name: &Value| name == app || name.as_number().is_some_and(|name| name.to_string() == app);
        match self.get("aud")? {
            Value::Null => Err(refuse("has no `aud`")),
            Value::Array(names) if names.iter().any(is_app) => Ok(()),
            name if is_app(&name) => Ok(()),
            _ => Err(refuse("has an `aud` that is not this app's name")),
        }
    }

    fn subject(&self) -> Result<String> {
        match self.get("sub")? {
            Value::String(id) => Ok(id),
            // Where all numbers are floats, 42 is written as 42.0.
            Value::Number(id) => Ok(match id.as_f64() {
                Some(whole) if whole.fract() == 0.0 && whole.abs() < MAX_EXACT_FLOAT => whole.to_string(),
                _ => self.0["sub"].get().into(),
            }),
            Value::Null => Err(refuse("has no `sub`")),
            _ => Err(refuse("must have a string or a number in `sub`")),
        }
    }

    fn traits(&self) -> Result<Option<Traits>> {
        let traits = match self.get("traits")? {
            Value::Null => return Ok(None),
            // Where a claim is always a string, it holds the JSON.
            Value::String(text) => serde_json::from_str(&text).unwrap_or_default(),
            other => other,
        };
        // PHP and Lua cannot tell an empty map from an empty list.
        if traits.as_array().is_some_and(Vec::is_empty) {
            return Ok(Some(Traits::default()));
        }
        serde_json::from_value(traits)
            .map(Some)
            .map_err(|_| refuse("must have an object of names and values in `traits`"))
    }
}
