//! Where a value in a screen's read comes from.

use super::address::{fits, tokens};
use super::control::Control;
use super::exchanges::Exchanges;
use crate::flow::id_list::{self, Order};
use crate::flow::{Text, calendar};
use crate::id::Id;
use crate::json::Json;
use crate::stored::Storable;
use crate::time::Moment;
use crate::url::{cut, decode, split};

/// How many items of a list are read for a column.
const MAX_COLUMN_ITEMS: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Storable)]
pub enum Origin {
    /// `path` is a segment's number or a parameter. With a `form`, only the number that it begins with.
    #[default]
    Address,
    /// `path` names one of the control's values.
    Control,
    /// In the earlier reply `of`, the item at the control's position plus `step`. `form` says which way to count.
    Row,
    /// In the reply `of`, to another read of this screen.
    Reply,
    EarlierReply,
    /// The value `path` of the last request `of`, plus `step`.
    EarlierRequest,
    /// In the reply `of`, the first `step` of a column, or all. `form` stands between them.
    Column,
    DistinctColumn,
    SortedColumn,
    /// `path` is a day or time such as `today`, and `form` its spelling.
    Calendar,
}

/// Each origin with its name in a map.
pub const ORIGINS: [(Origin, &str); 10] = [
    (Origin::Address, "address"),
    (Origin::Control, "control"),
    (Origin::Row, "row"),
    (Origin::Reply, "reply"),
    (Origin::EarlierReply, "earlierReply"),
    (Origin::EarlierRequest, "earlierRequest"),
    (Origin::Column, "column"),
    (Origin::DistinctColumn, "distinctColumn"),
    (Origin::SortedColumn, "sortedColumn"),
    (Origin::Calendar, "calendar"),
];

#[derive(Clone, Debug, Default, PartialEq, Storable)]
pub struct Source {
    pub origin: Origin,
    /// The name of a read.
    pub of: String,
    /// In a reply, as `data/*/id`.
    pub path: String,
    pub step: i32,
    pub form: String,
}

/// All that can be known of a screen's values.
#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub address: &'a str,
    pub control: &'a Control,
    /// The screen's own reads so far, by name and key.
    pub own: &'a [(String, Id)],
    pub exchanges: &'a Exchanges,
    /// The number of the screen's step. What was read before it is "earlier".
    pub step: u32,
    pub now: Moment,
}

impl Scene<'_> {
    /// Tells one record's screen from another's.
    pub fn instance(&self) -> u32 {
        let values = self.control.values.iter().filter(|_| self.control.link.is_empty());
        let sum = Id::checksum(self.address.as_bytes());
        values.fold(sum, |sum, (_, value)| sum.then(Id::checksum(value.as_bytes()))).0 as u32
    }

    fn own_reply(&self, name: &str) -> Option<&Json> {
        self.exchanges.reply(self.own.iter().find(|(own, _)| fits(name, own))?.1)
    }

    /// The reply that has filled the rows. A filter or a search changes the name of its read, and not its shape.
    fn list(&self, name: &str, path: &str) -> Option<&Json> {
        let mut found: Option<(u32, &Json)> = None;
        for exchange in self.exchanges.before(self.step) {
            let is_like = fits(cut(name, b'?').0, cut(&exchange.name, b'?').0);
            let is_better = found.is_none_or(|(step, _)| step == exchange.step && fits(name, &exchange.name));
            let reply = self.exchanges.reply(exchange.key).filter(|_| is_like && is_better);
            found = reply.filter(|reply| at(reply, path, 0).is_some()).map(|reply| (exchange.step, reply)).or(found);
        }
        found.map(|(_, reply)| reply)
    }
}

impl Source {
    pub fn new(origin: Origin, of: &str, path: &str) -> Source {
        Source { origin, of: of.into(), path: path.into(), ..Source::default() }
    }

    pub fn value(&self, scene: Scene) -> Option<String> {
        let earlier = || scene.exchanges.latest(&self.of, scene.step);
        let value = match self.origin {
            Origin::Address => {
                let token = tokens(scene.address).into_iter().find(|token| token.name == self.path)?;
                let value = decode(token.text, !token.is_segment);
                if self.form.is_empty() { value.into() } else { leading_number(&value)?.into() }
            }
            Origin::Control => scene.control.values.iter().find(|(name, _)| *name == self.path)?.1.clone(),
            Origin::Row => {
                let position = *scene.control.rows.get(usize::from(self.form.parse::<u8>().unwrap_or(0)))?;
                let item = usize::try_from(i32::from(position).checked_add(self.step)?).ok()?;
                return at(scene.list(&self.of, &self.path)?, &self.path, item).map(String::from);
            }
            Origin::Reply => at(scene.own_reply(&self.of)?, &self.path, 0)?.into(),
            Origin::EarlierReply => at(scene.exchanges.reply(earlier()?.key)?, &self.path, 0)?.into(),
            Origin::EarlierRequest => {
                let text = Text::of_request(&earlier()?.request);
                let index = (0..text.fields.len()).find(|index| field_name(&text, *index) == self.path)?;
                str::from_utf8(text.get(&text.fields[index].span)).ok()?.into()
            }
            Origin::Calendar => return calendar::write(&self.path, self.step, &self.form, scene.now),
            _ => {
                let members = column(scene.own_reply(&self.of)?, &self.path);
                let most = usize::try_from(self.step).ok().filter(|most| *most > 0).unwrap_or(usize::MAX);
                let list = id_list::write(&id_list::arrange(&members, self.order()?, most), &self.form);
                return (!list.is_empty()).then_some(list);
            }
        };
        if self.step == 0 {
            return Some(value);
        }
        value.parse::<u32>().ok()?.checked_add_signed(self.step).map(|next| next.to_string())
    }

    /// Set for a column.
    pub fn order(&self) -> Option<Order> {
        match self.origin {
            Origin::Column => Some(Order::AsReceived),
            Origin::DistinctColumn => Some(Order::Distinct),
            Origin::SortedColumn => Some(Order::Sorted),
            _ => None,
        }
    }

    /// Whether it counts on from an earlier value, as a next page does.
    pub fn is_step(&self) -> bool {
        self.step != 0 && matches!(self.origin, Origin::Address | Origin::EarlierRequest)
    }

    /// Whether it tells one record's screen from another's.
    pub fn is_chosen(&self) -> bool {
        matches!(self.origin, Origin::Address | Origin::Control | Origin::Row)
    }
}

/// The id in `17-blue-anvil`.
pub fn leading_number(value: &str) -> Option<&str> {
    let (number, rest) = cut(value, b'-');
    (!rest.is_empty() && number.parse::<u32>().is_ok()).then_some(number)
}

/// A segment goes by its number.
pub fn field_name(text: &Text, index: usize) -> String {
    let name = text.fields.get(index).map(|field| text.get(&field.name)).filter(|name| !name.is_empty());
    name.map_or_else(|| (index + 1).to_string(), |name| String::from_utf8_lossy(name).into())
}

/// A `*` in the path stands for `item`.
fn at<'a>(json: &'a Json, path: &str, item: usize) -> Option<&'a str> {
    let mut found = json;
    for member in split(path, b'/').filter(|member| !member.is_empty()) {
        found = match found {
            Json::List(items) => items.get(if member == "*" { item } else { member.parse::<u8>().ok()?.into() })?,
            _ => found.get(member)?,
        };
    }
    found.scalar()
}

/// The value at `path` in each item, joined by spaces.
pub fn column(json: &Json, path: &str) -> String {
    let members = (0..MAX_COLUMN_ITEMS).filter_map(|item| at(json, path, item));
    id_list::write(&members.filter(|member| id_list::is_member(member)).collect::<Vec<_>>(), " ")
}
