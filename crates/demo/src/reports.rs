//! Made-up figures for a made-up chain of garden shops. The same question always gets the same answer.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use serde::Deserialize;
use serde_json::{Value, json};

const REGIONS: [&str; 4] = ["north", "east", "south", "west"];
const CHANNELS: [&str; 3] = ["all", "shop", "online"];
const TOWN_STARTS: [&str; 20] = [
    "Alder", "Bramble", "Cinder", "Dapple", "Elder", "Fennel", "Gorse", "Heron", "Ivy", "Juniper", "Kestrel", "Linden",
    "Mallow", "Nettle", "Otter", "Plover", "Quill", "Rowan", "Sorrel", "Teasel",
];
const TOWN_ENDS: [&str; 12] =
    ["ford", "wick", "mere", "stead", "holm", "gate", "bridge", "field", "haven", "combe", "bury", "dale"];
const MATERIALS: [&str; 8] = ["Cedar", "Copper", "Steel", "Bamboo", "Clay", "Oak", "Zinc", "Slate"];
const GOODS: [&str; 9] = ["planter", "trellis", "lantern", "bench", "bird bath", "edging", "sundial", "trough", "arch"];

const STORE_IDS: Range<u32> = 1001..1001 + (TOWN_STARTS.len() * TOWN_ENDS.len()) as u32;
const PRODUCT_IDS: Range<u32> = 5001..5001 + (MATERIALS.len() * GOODS.len()) as u32;
const ROWS: usize = 6;
const WEEKS: u32 = 12;

/// A number in `range` that depends only on `seed`.
fn figure(seed: impl Hash, range: Range<u32>) -> u32 {
    let mut hasher = DefaultHasher::new();
    seed.hash(&mut hasher);
    range.start + (hasher.finish() % u64::from(range.end - range.start)) as u32
}

/// A change in percent, from -20 to 20.
fn change(seed: impl Hash) -> f64 {
    (f64::from(figure(("change", seed), 0..401)) - 200.0) / 10.0
}

fn weekly(seed: impl Hash + Copy, typical: u32) -> Vec<u32> {
    (0..WEEKS).map(|week| figure((seed, week), typical * 7 / 10..typical) + typical * week / 30).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Store(u32);

impl Store {
    pub fn new(id: u32) -> Option<Self> {
        STORE_IDS.contains(&id).then_some(Self(id))
    }

    fn index(self) -> usize {
        (self.0 - STORE_IDS.start) as usize
    }

    fn name(self) -> String {
        [TOWN_STARTS[self.index() / TOWN_ENDS.len()], TOWN_ENDS[self.index() % TOWN_ENDS.len()]].concat()
    }

    fn region(self) -> &'static str {
        REGIONS[(self.index() + self.index() / TOWN_ENDS.len()) % REGIONS.len()]
    }
}

fn product_name(id: u32) -> String {
    let index = (id - PRODUCT_IDS.start) as usize;
    format!("{} {}", MATERIALS[index % MATERIALS.len()], GOODS[index % GOODS.len()])
}

pub fn alerts(reviewed: &BTreeSet<Store>) -> Value {
    let causes = ["Till offline", "Late delivery", "Stock count due", "Returns above usual", "Price mismatch"];
    let alerts = causes.map(|cause| {
        let store = Store(figure(cause, STORE_IDS));
        json!({ "id": store.0, "name": store.name(), "cause": cause, "reviewed": reviewed.contains(&store) })
    });
    json!({ "alerts": alerts })
}

pub fn overview() -> Value {
    let weeks = weekly("chain", 9_400_000);
    let revenue = weeks[weeks.len() - 1];
    let orders = revenue / 58;
    json!({ "revenue": revenue, "orders": orders, "basket": revenue / orders, "weeks": weeks })
}

pub fn regions() -> Value {
    let row = |name| json!({ "name": name, "revenue": figure(name, 2_200_000..3_100_000), "change": change(name) });
    json!({ "regions": REGIONS.map(row) })
}

#[derive(Deserialize, Hash)]
pub struct SalesFilter {
    date: String,
    region: String,
    channel: String,
}

/// The stores whose sales fell most on that date: other ones each day.
pub fn sales(filter: &SalesFilter) -> Result<Value, String> {
    let SalesFilter { date, region, channel } = filter;
    if !date.split('-').map(|part| part.parse::<u16>().ok().map(|_| part.len())).eq([4, 2, 2].map(Some)) {
        return Err("Give the date as YYYY-MM-DD.".into());
    }
    if region != "all" && !REGIONS.contains(&region.as_str()) {
        return Err(format!("The region must be all or one of {}.", REGIONS.join(", ")));
    }
    if !CHANNELS.contains(&channel.as_str()) {
        return Err(format!("The channel must be one of {}.", CHANNELS.join(", ")));
    }
    let mut stores: Vec<_> = STORE_IDS.map(Store).filter(|store| region == "all" || store.region() == region).collect();
    stores.sort_by(|a, b| change((filter, a)).total_cmp(&change((filter, b))));
    let row = |store: &Store| {
        let revenue = figure((filter, store), 2_000..9_000);
        json!({ "id": store.0, "name": store.name(), "revenue": revenue, "change": change((filter, store)) })
    };
    Ok(json!({ "date": date, "stores": stores.iter().take(ROWS).map(row).collect::<Vec<_>>() }))
}

pub fn store(store: Store, reviewed: bool) -> Value {
    json!({
        "id": store.0,
        "name": store.name(),
        "region": store.region(),
        "reviewed": reviewed,
        "weeks": weekly(store, 41_000),
        "bestSellerId": figure(store, PRODUCT_IDS),
    })
}

fn stock_row(id: u32) -> Value {
    json!({ "id": id, "name": product_name(id), "units": figure(("units", id), 40..900), "days": figure(("days", id), 2..45) })
}

pub fn product(id: u32) -> Option<Value> {
    PRODUCT_IDS.contains(&id).then(|| stock_row(id))
}

pub fn stock(page: u32) -> Option<Value> {
    let ids: Vec<_> = PRODUCT_IDS.collect();
    let rows: Vec<_> = ids.chunks(ROWS).nth(page.checked_sub(1)? as usize)?.iter().copied().map(stock_row).collect();
    Some(json!({ "page": page, "pages": ids.len().div_ceil(ROWS), "products": rows }))
}

pub fn returns() -> Value {
    let reasons = ["Damaged in transit", "Wrong size", "Changed mind", "Not as pictured", "Arrived late"];
    let row = |name| json!({ "name": name, "count": figure(name, 60..700), "change": change(name) });
    json!({ "reasons": reasons.map(row) })
}
