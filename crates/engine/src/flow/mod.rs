//! Flow variables: request templates, and where their values come from.

use serde::{Deserialize, Serialize};

use crate::json::Json;
use crate::request::{Read, Request};
use crate::time::Moment;

/// A request built from a template. It has not passed the safety rules yet.
#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    pub request: Request,
    /// The chance that the app asks for it within its lifetime.
    pub probability: f32,
}

/// A link or control that the user acts on.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// Its `data-forefetch` name, or its identity.
    pub name: &'a str,
    /// Absolute, or empty.
    pub link: &'a str,
    /// Its `data-*` attributes and chosen value; never typed text.
    pub values: &'a [(String, String)],
}

/// A sign that a click may follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    Hover,
    Focus,
    Press,
}

/// One learned variable, for the inspector.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Binding {
    pub template: String,
    pub variable: String,
    pub source: String,
    pub reliability: f32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Flow {}

impl Flow {
    pub fn begin_visit(&mut self, _now: Moment) {}
    pub fn route(&mut self, _page_url: &str, _now: Moment) {}
    pub fn click(&mut self, _element: &Element, _now: Moment) {}
    pub fn intent(&mut self, _intent: Intent, _element: &Element, _now: Moment) {}
    pub fn read(&mut self, _read: &Read, _now: Moment) {}
    pub fn write(&mut self, _now: Moment) {}
    pub fn response(&mut self, _read: &Read, _body: &Json, _now: Moment) {}
    pub fn prefetched(&mut self, _read: &Read, _body: &Json, _probability: f32, _now: Moment) {}

    pub fn propose(&mut self, _now: Moment) -> Vec<Proposal> {
        Vec::new()
    }

    pub fn bindings(&self) -> Vec<Binding> {
        Vec::new()
    }
}
