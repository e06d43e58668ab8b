//! Whatever a response holds, a value that is taken from it stays a value.

use std::sync::LazyLock;

use forefetch_engine::request::Request;
use forefetch_engine::url::{Url, decode, params};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::app::{App, read};

/// A `§` marks each variable.
const TEMPLATES: [&str; 13] = [
    "/api/items/§",
    "/api/items/§/lines/§?id=§",
    "/api/files/§.json",
    "/api/files/.§",
    "/api/items?id=§&view=full",
    "/api/items?query=§",
    "/api/items?filter=id+%3D+%27§%27",
    "/api/items id=§&view=full",
    r#"/api/items {"id":§,"view":"full"}"#,
    r#"/api/items {"ids":["§"],"query":"§"}"#,
    r#"/api/items {"filter":"id = \"§\""}"#,
    r#"/graphql {"operationName":"Item","query":"query Item { item { name } }","variables":{"id":"§","n":§}}"#,
    "/graphql?query=query+Item%7Bitem%7Bname%7D%7D&variables=%7B%22id%22%3A%22§%22%7D",
];

static TRAINED: LazyLock<[App; 13]> = LazyLock::new(|| {
    TEMPLATES.map(|template| {
        let mut app = App::new();
        // A slot takes words only once it has had one, which a JSON number cannot.
        for id in ["1701", "3420", if template.contains(":§") { "6055" } else { "anvil" }] {
            app.load("/").fetch("/api/start", &json!({ "id": id }).to_string()).get(&template.replace('§', id));
        }
        app
    })
});

fn built(template: usize, value: &str) -> Vec<Request> {
    let mut app = TRAINED[template].clone();
    app.load("/").fetch("/api/start", &json!({ "id": value }).to_string());
    app.flow.propose(app.now).into_iter().map(|proposal| proposal.request).collect()
}

/// Everything that a server would read from a request, with the structure in the names.
fn parts(request: &Request) -> Vec<(String, String)> {
    fn add_json(path: String, json: &Value, parts: &mut Vec<(String, String)>) {
        match json {
            Value::Object(members) => members.iter().for_each(|(key, it)| add_json(format!("{path}.{key}"), it, parts)),
            Value::Array(items) => items.iter().for_each(|item| add_json(format!("{path}[]"), item, parts)),
            Value::String(text) => parts.push((format!("{path} text"), text.clone())),
            bare => parts.push((format!("{path} bare"), bare.to_string())),
        }
    }
    let url = Url::split(&request.url);
    let mut parts =
        vec![(format!("{} {} {:?} #{}", request.method, url.origin, request.headers, url.fragment), String::new())];
    parts.extend(url.segments().map(|segment| ("segment".into(), decode(segment, false).into())));
    let is_json = request.body.starts_with('{');
    for (name, value) in params(url.query).chain(params(if is_json { "" } else { &request.body })) {
        match serde_json::from_str(&decode(value, true)) {
            Ok(json @ (Value::Object(_) | Value::Array(_))) => add_json(name.into(), &json, &mut parts),
            _ => parts.push((name.into(), decode(value, true).into())),
        }
    }
    if is_json {
        add_json("body".into(), &serde_json::from_str(&request.body).unwrap(), &mut parts);
    }
    parts
}

fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = [
        ".",
        "..",
        "/",
        "\\",
        "%2e",
        "%2F",
        "%",
        "?",
        "#",
        "&",
        "=",
        "+",
        ";",
        "@",
        ":",
        "//other.example",
        "\"",
        "'",
        ",",
        "{",
        "}",
        "[",
        "]",
        " ",
        "\n",
        "\t",
        "\0",
        "7",
        "-1",
        "true",
        "a",
        "é",
        "\u{2028}",
        "mutation",
        "\\u0022",
    ];
    let joined = prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..4).prop_map(|pieces| pieces.concat());
    prop_oneof![4 => joined, 1 => ".{0,12}"]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_value_changes_nothing_but_itself(template in 0..TEMPLATES.len(), value in awkward_text()) {
        let example = parts(&read(&TEMPLATES[template].replace('§', "1701")).request);
        for request in built(template, &value) {
            let wanted: Vec<_> = example.iter().map(|(name, old)| (name.clone(), old.replace("1701", &value))).collect();
            let found = parts(&request);
            prop_assert_eq!(&found, &wanted);
            prop_assert!(request.url.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\'));
            for (_, segment) in found.iter().filter(|(name, _)| name == "segment") {
                prop_assert!(!matches!(&**segment, "" | "." | "..") && !segment.contains(['/', '\\']), "{}", request.url);
            }
            if TEMPLATES[template].contains("filter") {
                prop_assert!(!value.contains(['"', '\'', ' ', '=']), "{} ends its quotes", value);
            }
            prop_assert!(!value.contains('{'), "{} could be a GraphQL document", value);
        }
    }
}

#[test]
fn every_template_takes_a_plain_value() {
    for (index, template) in TEMPLATES.iter().enumerate() {
        assert_eq!(built(index, "9"), [read(&template.replace('§', "9")).request]);
    }
}

#[test]
fn punctuation_is_encoded_for_its_place() {
    assert!(built(0, "a b?c#d")[0].url.ends_with("/api/items/a%20b%3Fc%23d"));
    assert!(built(4, "a&view=x/é")[0].url.ends_with("?id=a%26view%3Dx%2F%C3%A9&view=full"));
    assert_eq!(built(9, r#"a"],"b\"#)[0].body, r#"{"ids":["a\"],\"b\\"],"query":"a\"],\"b\\"}"#);
}
