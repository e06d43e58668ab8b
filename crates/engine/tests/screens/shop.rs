//! A made-up shop: its server, and what each of its screens reads.

use forefetch_engine::flow::Element;
use forefetch_engine::request::Call;
use serde_json::json;

use crate::browser::{Browser, url};

pub const REPORTS: [&str; 8] = ["sales", "stock", "returns", "margins", "taxes", "carriers", "regions", "seasons"];

#[derive(Clone, Copy)]
pub struct Shop {
    /// A deploy moves it.
    pub api: &'static str,
    pub is_admin: bool,
    pub first_order: u32,
}

pub const OWNERS: Shop = Shop { api: "/api", is_admin: true, first_order: 41_731 };
pub const CLERKS: Shop = Shop { is_admin: false, first_order: 52_843, ..OWNERS };

impl Shop {
    pub fn order(&self, row: u16) -> u32 {
        self.first_order + 7 * u32::from(row)
    }

    pub fn answer(&self, path: &str) -> (u16, String) {
        let Some(path) = path.strip_prefix(self.api) else { return (404, "{}".into()) };
        let reply = match path.split('/').collect::<Vec<_>>()[1..] {
            [.., "audit"] if !self.is_admin => return (403, "{}".into()),
            ["orders"] => json!({ "data": (0..30).map(|row| json!({ "id": self.order(row) })).collect::<Vec<_>>() }),
            ["orders", id] => json!({ "id": id, "buyerId": format!("9{id}") }),
            _ => json!({ "title": "Made up", "rows": [1, 2, 3] }),
        };
        (200, reply.to_string())
    }

    fn waves(&self, page: &str) -> Vec<Vec<String>> {
        match page.split('/').collect::<Vec<_>>()[1..] {
            [""] => vec![vec!["/news".into(), "/totals".into()]],
            ["orders", id] => {
                let audit = self.is_admin.then(|| format!("{page}/audit"));
                let first = [page.into(), format!("{page}/lines")].into_iter().chain(audit).collect();
                vec![first, vec![format!("/buyers/9{id}")]]
            }
            ["reports", _] => vec![vec![format!("{page}/chart"), format!("{page}/table?size=25")]],
            _ => vec![vec![page.into()]],
        }
    }
}

impl Browser {
    pub fn enter(&mut self, map: Option<&str>) {
        self.load("/");
        map.into_iter().for_each(|map| self.engine.take_map(map).unwrap());
        self.show("/");
    }

    /// True if nothing was left to wait for.
    pub fn go(&mut self, page: &str) -> bool {
        self.follow(page, &[]);
        self.show(page)
    }

    /// The rows of the list are no links.
    pub fn hover_row(&mut self, row: u16) {
        self.hover(&Element { name: "orders>tr.", link: "", values: &[], rows: &[row] });
    }

    pub fn open_row(&mut self, row: u16) -> bool {
        self.wait(3000);
        self.hover_row(row);
        self.click(&Element { name: "orders>tr.", link: "", values: &[], rows: &[row] });
        let page = format!("/orders/{}", self.shop.order(row));
        self.route(&page);
        self.show(&page)
    }

    pub fn show(&mut self, page: &str) -> bool {
        let misses = self.reads - self.hits;
        for wave in self.shop.waves(page) {
            let paths = wave.iter().map(|path| format!("{}{path}", self.shop.api));
            let exchanges: Vec<_> = paths.map(|path| (url(&path), self.shop.answer(&path).1)).collect();
            self.send(&exchanges.iter().map(|(url, reply)| (Call::get(url), &**reply)).collect::<Vec<_>>());
        }
        self.reads - self.hits == misses
    }
}

/// The map of one walk.
pub fn walked(shop: Shop, given: Option<&str>, last_page: &str) -> String {
    let mut walker = Browser::new(shop);
    walker.enter(given);
    walker.go("/orders");
    walker.open_row(2);
    walker.go(last_page);
    walker.map()
}
