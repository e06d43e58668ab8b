//! Finds a visitor's address behind proxies.
//!
//! Each proxy adds the address that called it to the end of `X-Forwarded-For`, and keeps what the visitor wrote before
//! that. So the list is read from its end, and an entry is believed only if a known proxy wrote it.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::http::HeaderMap;
use ipnet::{IpNet, Ipv4Net};

use crate::lock::lock;

/// Google's load balancers call from these, and add their own public address after the visitor's.
const GOOGLE_BALANCERS: [Ipv4Net; 2] =
    [Ipv4Net::new_assert(Ipv4Addr::new(35, 191, 0, 0), 16), Ipv4Net::new_assert(Ipv4Addr::new(130, 211, 0, 0), 22)];

/// One address that speaks for this many, while no other calls, is likely a proxy.
const VISITORS_OF_A_PROXY: usize = 3;
/// More calls without the header than an admin makes by hand.
const CALLS_WITHOUT_HEADER: usize = 50;
const WARN_EVERY: Duration = Duration::from_secs(3600);

/// One address, or a range such as `10.0.0.0/8`.
#[derive(Clone, Debug)]
pub struct Network(IpNet);

impl std::str::FromStr for Network {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Network, Self::Err> {
        let text = text.trim();
        let network = text.parse().or_else(|_| text.parse().map(|address: IpAddr| address.to_canonical().into()));
        network.map(Network).map_err(|_| "give an address such as 192.0.2.1, or a range such as 10.0.0.0/8")
    }
}

pub struct Proxies {
    /// Whether whoever connects to us is a proxy.
    behind_proxy: bool,
    /// The proxies in front of that one.
    trusted: Vec<Network>,
    streak: Mutex<Streak>,
}

#[derive(Debug, PartialEq)]
struct Source {
    address: IpAddr,
    is_forwarded: bool,
    /// The entry before it in the list, which nobody vouches for.
    speaks_for: Option<IpAddr>,
}

/// The latest calls, for as long as they have all had one address.
#[derive(Default)]
struct Streak {
    address: Option<IpAddr>,
    calls: usize,
    spoken_for: Vec<IpAddr>,
    warned: Option<Instant>,
}

impl Proxies {
    pub fn new(behind_proxy: bool, trusted: Vec<Network>) -> Proxies {
        Proxies { behind_proxy, trusted, streak: Mutex::default() }
    }

    /// The address that limits are counted by. One subscriber has a whole IPv6 /64.
    pub fn visitor(&self, peer: IpAddr, headers: &HeaderMap) -> IpAddr {
        let source = self.source(peer.to_canonical(), headers);
        self.warn_if_shared(&source);
        match source.address {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        }
    }

    fn source(&self, peer: IpAddr, headers: &HeaderMap) -> Source {
        // As bytes, or a visitor could spoil the proxy's entry with text that is not ASCII.
        let lines = headers.get_all("x-forwarded-for").iter().rev();
        let entries = lines.flat_map(|line| line.as_bytes().rsplit(|&byte| byte == b',')).map(<[u8]>::trim_ascii);
        let mut addresses = entries.filter(|entry| !entry.is_empty()).map_while(parse_entry);

        let is_google = matches!(peer, IpAddr::V4(peer) if GOOGLE_BALANCERS.iter().any(|range| range.contains(&peer)));
        let known_entries = if self.behind_proxy { 1 + usize::from(is_google) } else { 0 };
        let is_trusted = |address| self.trusted.iter().any(|network| network.0.contains(&address));
        let (mut address, mut believed) = (peer, 0);
        while believed < known_entries || is_trusted(address) {
            let Some(caller) = addresses.next() else {
                return Source { address, is_forwarded: believed > 0, speaks_for: None };
            };
            (address, believed) = (caller, believed + 1);
        }
        Source { address, is_forwarded: believed > 0, speaks_for: addresses.next() }
    }

    /// Only warns: a visitor who makes entries up looks just like a proxy.
    fn warn_if_shared(&self, &Source { address, is_forwarded, speaks_for }: &Source) {
        let mut streak = lock(&self.streak);
        if streak.address != Some(address) {
            *streak = Streak { address: Some(address), warned: streak.warned, ..Streak::default() };
        }
        if streak.warned.is_some_and(|at| at.elapsed() < WARN_EVERY) {
            return;
        }
        streak.calls += 1;
        if let Some(visitor) = speaks_for.filter(|visitor| !streak.spoken_for.contains(visitor)) {
            streak.spoken_for.push(visitor);
        }
        let cure = match (streak.spoken_for.len() >= VISITORS_OF_A_PROXY, self.behind_proxy) {
            (true, true) => format!("If {address} is your own load balancer or proxy, add --trusted-proxy {address}"),
            (true, false) => "If only your proxy can reach this server, add --behind-proxy".into(),
            (false, true) if !is_forwarded && streak.calls >= CALLS_WITHOUT_HEADER => {
                "Have the proxy add each visitor's address to X-Forwarded-For".into()
            }
            _ => return,
        };
        *streak = Streak { warned: Some(Instant::now()), ..Streak::default() };
        tracing::warn!("all visitors seem to share one address, and so one rate limit. {cure}");
    }
}

/// An address, with or without brackets, a zone and a port.
fn parse_entry(entry: &[u8]) -> Option<IpAddr> {
    let entry = std::str::from_utf8(entry).ok()?;
    let host = entry.trim_start_matches('[').split([']', '%']).next()?;
    let before_port = || host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok())?.0.parse().ok();
    host.parse().ok().or_else(before_port).map(|address: IpAddr| address.to_canonical())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Tests through the binary can only call from loopback.
    #[test]
    fn googles_balancer_is_known_by_where_it_calls_from() {
        let visitor = |behind_proxy, peer: &str, list: &str| {
            let headers = HeaderMap::from_iter([("x-forwarded-for".parse().unwrap(), list.parse().unwrap())]);
            Proxies::new(behind_proxy, Vec::new()).visitor(peer.parse().unwrap(), &headers).to_string()
        };
        for peer in ["35.191.10.20", "130.211.3.255", "::ffff:35.191.0.1"] {
            for list in ["203.0.113.7,198.51.100.1", "192.0.2.9,203.0.113.7,198.51.100.1", "203.0.113.7"] {
                assert_eq!(visitor(true, peer, list), "203.0.113.7", "{peer} {list}");
            }
        }
        assert_eq!(visitor(true, "130.211.4.0", "203.0.113.7,198.51.100.1"), "198.51.100.1");
        assert_eq!(visitor(false, "35.191.10.20", "203.0.113.7,198.51.100.1"), "35.191.10.20");
    }
}
