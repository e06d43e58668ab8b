//! The app's origin, the proxy's, and the translation of URLs between them.

use std::borrow::Cow;
use std::net::{IpAddr, SocketAddr};

use anyhow::{Context, ensure};
use axum::http::uri::Authority;
use reqwest::Url;

/// Plain, and as PHP's JSON and some HTML templates escape them.
const SLASHES: [&str; 3] = ["//", r"\/\/", "&#x2F;&#x2F;"];

/// The one origin that the proxy calls.
#[derive(Clone)]
pub struct Upstream(Url);

impl Upstream {
    pub fn parse(text: &str) -> anyhow::Result<Upstream> {
        let guess = if text.parse().is_ok_and(|it: Authority| is_loopback(it.host())) { "http" } else { "https" };
        ensure!(text.contains("://"), "the URL needs a scheme, as in {guess}://{text}");
        let url = Url::parse(text).with_context(|| format!("{text} is not a URL"))?;
        ensure!(matches!(url.scheme(), "http" | "https"), "the URL must start with http:// or https://");
        ensure!(
            url.username().is_empty() && url.password().is_none(),
            "leave the name and password out of the URL: the browser will ask for them"
        );
        Ok(Upstream(url))
    }

    pub fn origin(&self) -> String {
        self.0.origin().ascii_serialization()
    }

    pub fn host(&self) -> &str {
        self.0.host_str().unwrap_or_default()
    }

    /// What follows the origin in the address that the user gave.
    pub fn page(&self) -> &str {
        &self.0.as_str()[self.origin().len()..]
    }

    /// A name that no other app shares, for the browser's storage.
    pub fn name(&self) -> String {
        let name = self.0.authority().replace(|letter: char| !letter.is_ascii_alphanumeric(), "-");
        name[..name.len().min(63)].trim_matches('-').into()
    }

    pub fn is_at(&self, address: SocketAddr) -> bool {
        let same_host = self.host() == "localhost" || as_ip(self.host()) == Some(address.ip());
        same_host && self.0.port_or_known_default() == Some(address.port())
    }

    /// Where the user starts. Cookies ignore ports, so a remote app gets a host name of its own: it is then not sent
    /// the cookies of other local servers, nor they its session.
    pub fn entry_url(&self, proxy: SocketAddr) -> String {
        let page = self.page();
        if is_loopback(self.host()) {
            format!("http://{proxy}{page}")
        } else {
            format!("http://{}.localhost:{}{page}", self.name(), proxy.port())
        }
    }

    /// Behind a load balancer, an https app often writes its own address with http.
    fn owns(&self, url: &Url) -> bool {
        let default_ports = url.port().is_none() && self.0.port().is_none();
        url.origin() == self.0.origin() || (url.scheme() == "http" && default_ports && url.host() == self.0.host())
    }
}

/// Both ends of one request.
#[derive(Clone)]
pub struct Origins {
    pub upstream: Upstream,
    /// The proxy's origin, as the browser named it.
    pub local: String,
}

impl Origins {
    /// `None` for a foreign `Host`: a web page that points its own name at 127.0.0.1 must not reach the app.
    pub fn new(upstream: &Upstream, host: &str) -> Option<Origins> {
        let authority: Authority = host.parse().ok().filter(|_| !host.contains('@'))?;
        is_loopback(authority.host()).then(|| Origins { upstream: upstream.clone(), local: format!("http://{host}") })
    }

    /// The proxy's URL for an absolute URL of the app. `None` for any other.
    pub fn to_local(&self, url: &str) -> Option<String> {
        let absolute = if url.starts_with("//") { self.upstream.0.join(url) } else { Url::parse(url) }.ok()?;
        if !self.upstream.owns(&absolute) {
            return None;
        }
        // The rest stays as it was written: in HTML it may hold entities.
        let authority = url.split_once("//")?.1;
        Some([&self.local, &authority[authority.find(['/', '?', '#']).unwrap_or(authority.len())..]].concat())
    }

    /// The same for each URL in a text such as a `srcset`, a `Refresh`, a `Link` or JSON. `None` if none is the app's.
    pub fn all_to_local(&self, text: &str) -> Option<String> {
        let words = text.split_inclusive(|letter: char| letter.is_ascii_whitespace() || "\"'<>".contains(letter));
        let changed: String = words.map(|word| self.word_to_local(word).map_or(Cow::from(word), Cow::from)).collect();
        (changed != text).then_some(changed)
    }

    fn word_to_local(&self, word: &str) -> Option<String> {
        let (before, after) = SLASHES.iter().find_map(|slashes| word.split_once(slashes))?;
        // A URL within another, such as where to return after signing in, is that site's to check.
        if before.contains(['/', '?']) {
            return None;
        }
        let lead = before.strip_suffix(':').map_or(before, |it| it.trim_end_matches(char::is_alphabetic));
        let is_in_authority = |letter: char| letter.is_alphanumeric() || ".-_:[]@".contains(letter);
        let (authority, rest) = after.split_at(after.find(|letter| !is_in_authority(letter)).unwrap_or(after.len()));
        Some([lead, &self.to_local(&format!("{}//{authority}", &before[lead.len()..]))?, rest].concat())
    }

    /// The app's URL for one of the proxy's. `None` for any other.
    pub fn to_upstream(&self, url: &str) -> Option<String> {
        let rest = url.strip_prefix(&self.local).filter(|rest| rest.is_empty() || rest.starts_with('/'))?;
        Some(self.upstream.origin() + rest)
    }
}

fn as_ip(host: &str) -> Option<IpAddr> {
    host.trim_matches(['[', ']']).parse().ok()
}

fn is_loopback(host: &str) -> bool {
    let host = host.to_ascii_lowercase();
    host == "localhost" || host.ends_with(".localhost") || as_ip(&host).is_some_and(|ip| ip.is_loopback())
}

#[cfg(test)]
mod tests {
    use super::{Origins, Upstream};

    #[test]
    fn a_remote_app_gets_a_host_name_of_its_own() {
        let upstream = Upstream::parse("https://reports.example/sales?week=3#top").unwrap();
        let entry = upstream.entry_url("127.0.0.1:4400".parse().unwrap());
        assert_eq!(entry, "http://reports-example.localhost:4400/sales?week=3#top");
    }

    #[test]
    fn only_the_apps_own_urls_are_translated() {
        let origins = Origins::new(&Upstream::parse("https://reports.example").unwrap(), "localhost:1").unwrap();
        for own in ["https://reports.example:443/a?b", "http://reports.example/a?b", "//REPORTS.example/a?b"] {
            assert_eq!(origins.to_local(own).as_deref(), Some("http://localhost:1/a?b"), "{own}");
        }
        for other in ["/a", "https://reports.example.org/", "https://reports.example:8443/", "mailto:reports.example"] {
            assert_eq!(origins.to_local(other), None, "{other}");
        }
        assert_eq!(origins.to_upstream("http://localhost:1/a").as_deref(), Some("https://reports.example/a"));
        assert_eq!(origins.to_upstream("http://localhost:12/a"), None);
    }

    #[test]
    fn urls_are_found_within_a_text() {
        let origins = Origins::new(&Upstream::parse("https://app.example").unwrap(), "localhost:1").unwrap();
        for text in ["0;URL=@/a?b", "5; url='@'", "@/a.png 1x,@/b.png 2x", "<@/a>; rel=next", r#"{"a":"@/a.js"}"#] {
            for own in ["https://app.example", "//APP.example:443", r"https:\/\/app.example"] {
                let changed = origins.all_to_local(&text.replace('@', own));
                assert_eq!(changed, Some(text.replace('@', "http://localhost:1")), "{own} in {text}");
            }
        }
        for other in [
            "0;url=https://sso.example/?next=https://app.example/",
            "0;url=/enter?next=https://app.example/",
            "https://app.example.org/a.png 2x",
            "https://app.example@other.example/",
        ] {
            assert_eq!(origins.all_to_local(other), None, "{other}");
        }
    }
}
