//! Reads the two files, which README.md describes.

use forefetch_engine::config::Rule;
use forefetch_engine::request::{Call, Class, Classifier};

pub const ORIGIN: &str = "https://app.test";
const DATA: &str = r#"{"items":[{"name":"anvil","price":12},{"name":"bench","price":90},{"name":"arch","price":45}]}"#;

pub struct Route {
    pub product: &'static str,
    /// Rules were changed to suit its product.
    pub tuned: bool,
    pub method: &'static str,
    pub url: String,
    pub acts: bool,
    pub body: &'static str,
}

impl Route {
    /// A plain read, of no product.
    pub fn home() -> Route {
        Route { product: "", tuned: false, method: "GET", url: format!("{ORIGIN}/home"), acts: false, body: DATA }
    }

    pub fn class(&self) -> Class {
        let classifier = Classifier { rule: &Rule::default(), page_origin: ORIGIN, credential_names: &[] };
        classifier.classify(&Call { method: self.method, ..Call::get(&self.url) })
    }

    pub fn label(&self) -> String {
        match self.class() {
            Class::Read(admitted) => admitted.read.label,
            Class::Passed { label, .. } | Class::Write { label, .. } => label,
            Class::Neutral => String::new(),
        }
    }
}

fn rows(text: &'static str) -> impl Iterator<Item = [&'static str; 5]> {
    text.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>().try_into().expect(line))
}

pub fn routes() -> Vec<Route> {
    let route = |[product, method, path, does, reply]: [&'static str; 5]| {
        let [_, words, ack, value, _] = rows(include_str!("products.tsv")).find(|row| row[0] == product).unwrap();
        let body = match reply {
            "ack" => ack,
            "value" => value,
            _ => DATA,
        };
        Route { product, tuned: words == "tuned", method, url: format!("{ORIGIN}{path}"), acts: does == "action", body }
    };
    rows(include_str!("routes.tsv")).map(route).collect()
}
