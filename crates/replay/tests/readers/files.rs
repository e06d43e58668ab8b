//! Logs as people save them give the clean file's events, or a message that names the cause.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use forefetch_replay::{DateOrder, Kind, ReadOptions, Settings, simulate};

use crate::{events, read, read_all, refusal};

const CSV: &str = include_str!("../fixtures/requests.csv");
const JSON_LINES: &str = include_str!("../fixtures/requests.jsonl");
const ACCESS_LOG: &str = include_str!("../fixtures/requests.log");
const HAR: &str = include_str!("../fixtures/visit.har");
const EXPORT_V1: &str = include_str!("../fixtures/export-v1.json");

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn utf16(text: &str, spell: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(spell).collect()
}

#[test]
fn a_table_gives_every_field() {
    let log = read(CSV);
    let event = &events(&log)[1];
    assert_eq!((log.summary.events, log.summary.users, log.summary.bad_lines), (6, 2, 0));
    assert_eq!((event.at.ms, event.bytes, event.duration), (1_740_990_604_000, Some(48_210), Some(1250)));
    assert_eq!((event.method.as_str(), event.url.as_str()), ("GET", "/api/reports/7?entity=emea&view=a,b"));
}

#[test]
fn every_format_gives_the_same_events() {
    let list = format!("[\n{}\n]", JSON_LINES.trim().replace('\n', ",\n"));
    for text in
        [JSON_LINES, ACCESS_LOG, &list, &JSON_LINES.replacen('}', ",}", 1), &ACCESS_LOG.replace(" - ", "\u{A0}- ")]
    {
        assert_eq!(events(&read(text)), events(&read(CSV)), "{text}");
    }
}

#[test]
fn encodings_line_ends_and_compression_change_nothing() {
    for text in [CSV, JSON_LINES, ACCESS_LOG, HAR, EXPORT_V1] {
        let marked = format!("\u{FEFF}{text}");
        let (front, back) = text.as_bytes().split_at(100);
        let files = [
            marked.clone().into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("\n{}", text.replace('\n', "\n \n")).into_bytes(),
            gzip(&utf16(&marked, u16::to_le_bytes)),
            [gzip(front), gzip(back)].concat(),
        ];
        for (index, file) in files.iter().enumerate() {
            let log = read(file);
            assert_eq!((events(&log), log.summary.bad_lines), (events(&read(text)), 0), "form {index} of {text}");
        }
    }
}

#[test]
fn layouts_of_a_table_change_nothing() {
    let (header, rows) = CSV.split_once('\n').unwrap();
    let separated = |separator: &str| CSV.replace(',', separator).replace(&format!("a{separator}b"), "a,b");
    let reversed: String = rows.lines().rev().flat_map(|line| [line, "\n"]).collect();
    for text in [
        separated(";"),
        separated("\t"),
        separated("|"),
        separated(", "),
        format!("sep=;\n{}", separated(";").replace(";1250\n", ";1.250\n")),
        format!("Requests, March 2025\n,,,,,\n{CSV},,,,,\n"),
        format!("User ID,Timestamp (ms),METHOD, URL ,Bytes,Duration (ms)\n{}", rows.replace("GET", "get")),
        format!("{header}\n{reversed}"),
        format!("{header}\n# exported by hand\n{CSV}"),
        CSV.replace('\n', ",\n"),
        CSV.replace("48210", "\"48,210\""),
        CSV.replace("timestamp_ms", "time").replace("000,GET", ",GET").replace("000,POST", ",POST"),
        CSV.replace("1740990600000", "2025-03-03 08:30:00"),
    ] {
        let log = read(&text);
        assert_eq!((events(&log), log.summary.bad_lines), (events(&read(CSV)), 0), "{text}");
    }
}

#[test]
fn letters_and_line_ends_survive_the_edge_of_a_buffer() {
    for padding in 0..24 {
        let rows = "é€,1740990600,/😀\r\n".repeat(3000);
        let log = read(format!("{}\r\nuser,time,url\r\n{rows}oops\r\n", "x".repeat(padding)));
        assert!(events(&log).iter().all(|event| event.url == "/😀"));
        assert_eq!((log.summary.users, log.summary.first_bad_line.unwrap().number), (1, 3003));
    }
}

#[test]
fn names_in_a_legacy_code_page_stay_distinct() {
    let log = read(b"user,time,url\nRen\xE9,1740990600,/a\nRen\xE8,1740990601,/caf\xE9\n");
    assert_eq!((log.summary.users, events(&log)[1].url.as_str()), (2, "/caf%E9"));
}

#[test]
fn bad_lines_are_counted_and_the_first_is_named() {
    for (text, bad_line, number, reason) in [
        (CSV, "ana,soon,GET,/a,1,1", 3, "\"soon\" is not a date and time"),
        (CSV, "ana,1740990600000,GET,,1,1", 3, "no URL"),
        (CSV, "ana,1740990600000,GET,/a,b,1,1", 3, "7 cells"),
        (CSV, "ana,1740990600000,GET,\"/a,1,1", 3, "quote is never closed"),
        (JSON_LINES, "{\"user\": \"ana\", \"ti", 3, "not JSON"),
        (JSON_LINES, "[1]", 3, "not a JSON object"),
        (ACCESS_LOG, "192.0.2.1 - - [03/Mar/2025:08:30:00 +0000] \"\\x16\\x03\" 400 0 \"-\" \"-\"", 3, "not a request"),
    ] {
        let mut lines: Vec<&str> = text.lines().collect();
        lines.insert(2, bad_line);
        lines.push("the end");
        let log = read(lines.join("\n"));
        let first = log.summary.first_bad_line.clone().unwrap();
        assert_eq!((events(&log), log.summary.bad_lines, first.number), (events(&read(CSV)), 2, number), "{bad_line}");
        assert!(first.reason.contains(reason), "{first}");
    }
}

#[test]
fn a_quoted_cell_may_span_lines() {
    let log = read("time,method,url,body\n1740990600,POST,/graphql,\"{\n  \"\"a\"\": 1\n}\"\n1740990601,GET,/b,\n");
    assert_eq!(events(&log).iter().map(|event| &event.body).collect::<Vec<_>>(), ["{\n  \"a\": 1\n}", ""]);
}

#[test]
fn the_order_of_day_and_month_comes_from_the_file_or_the_option() {
    let unclear = "user,date,time,url\nana,03/04/2025,08:30,/a\n";
    assert!(refusal(unclear).contains("\"03/04/2025 08:30\" is ambiguous"));
    let (march_4, april_3) = (1_741_077_000_000, 1_743_669_000_000);
    assert_eq!(read(format!("{unclear}ana,04/13/2025,08:30,/b\n")).summary.first_ms, march_4);
    assert_eq!(read(format!("{unclear}ana,13/04/2025,08:30,/b\n")).summary.first_ms, april_3);
    let options = ReadOptions { date_order: Some(DateOrder::MonthFirst), ..ReadOptions::default() };
    assert_eq!(read_all(&[unclear.as_bytes()], &options).unwrap().summary.first_ms, march_4);
}

#[test]
fn a_file_that_cannot_be_used_is_refused_with_the_cause() {
    let zipped = gzip(CSV.repeat(20).as_bytes());
    let newer = EXPORT_V1.replace("\"version\": 1", "\"version\": 2");
    for (file, cause) in [
        (&b" \n"[..], "the file is empty"),
        (b"PK\x03\x04", "save it as CSV"),
        (&[1; 900], "binary file"),
        (&zipped[..zipped.len() - 20], "cut short"),
        (&HAR.as_bytes()[..600], "cut short"),
        (b"{\n\"name\": \"x\"\n}", "not a HAR"),
        (newer.as_bytes(), "version 2"),
        (b"ana,1740990600000,GET,/a\n", "not a CSV header"),
        (b"user,time,method,where\n", "no column for the URL"),
        (b"user,when,method,url\n", "no column for the time"),
        (b"user,time,url,URL\n", "two columns named \"URL\""),
        (b"user,time,url\nana,1.74099E+12,/a\n", "rounded its times"),
        (b"user,time,url\nana,08:30,/a\nana,08:31,/b\n", "2 of its 2 rows cannot be read; the first is line 2"),
    ] {
        assert!(refusal(file).contains(cause), "{}", refusal(file));
    }
}

#[test]
fn an_access_log_tells_visitors_apart_and_leaves_out_what_the_tracker_never_sees() {
    let line = |request: &str, agent: &str| {
        format!(
            "app:443 192.0.2.1 - - [03/Mar/2025:09:30:00 +0100] \"{request} HTTP/2.0\" 200 - \"-\" \"{agent}\" 250000\n"
        )
    };
    let requests = [("GET /a", "One \\\"x\\\""), ("GET /a", "Two"), ("GET /app.JS?v=1", "Two"), ("OPTIONS /a", "Two")];
    let log = read(requests.map(|(request, agent)| line(request, agent)).concat());
    assert_eq!((log.summary.events, log.summary.users, log.summary.skipped), (2, 2, 2));
    let event = &events(&log)[0];
    assert_eq!((event.at.ms, event.at.utc_offset_minutes, event.duration), (1_740_990_600_000, 60, Some(250)));
}

#[test]
fn nested_keys_and_commented_headers_are_understood() {
    let nested = r#"{"@timestamp":"2025-03-03T08:30:00Z","user":{"id":7},"http":{"request":{"method":"PUT"}},"url":{"path":"/a","query":"b=1"}}"#;
    let iis = "#Version: 1.0\n#Fields: date time cs-method cs-uri-stem cs-uri-query c-ip\n2025-03-03 08:30:00 PUT /a b=1 192.0.2.1\n";
    for text in [nested, iis] {
        let log = read(text);
        let event = &events(&log)[0];
        assert_eq!((event.at.ms, event.method.as_str(), event.url.as_str()), (1_740_990_600_000, "PUT", "/a?b=1"));
        assert!(log.summary.notes.is_empty());
    }
}

#[test]
fn a_har_gives_page_loads_bodies_and_replies() {
    for text in [HAR, &HAR.replace('\n', "")] {
        let log = read(text);
        let events = events(&log);
        assert_eq!(
            events.iter().map(|event| event.kind).collect::<Vec<_>>(),
            [Kind::Load, Kind::Request, Kind::Request]
        );
        assert_eq!((events[1].response.as_deref(), events[1].duration), (Some(r#"{"items":[{"id":41}]}"#), Some(120)));
        assert!(events[2].body.contains("query Me"));
    }
}

#[test]
fn a_version_1_export_is_read() {
    use Kind::*;
    let log = read(EXPORT_V1);
    let events = events(&log);
    let kinds: Vec<Kind> = events.iter().take(8).map(|event| event.kind).collect();
    assert_eq!(kinds, [Load, Request, Click, Route, Request, Click, Withheld, Request]);
    assert_eq!((events.len(), events[4].at.utc_offset_minutes, events[4].duration), (33, 60, Some(1250)));
    assert_eq!((events[2].body.as_str(), events[3].url.as_str()), ("open-report", "/reports/:id"));

    let outcome = simulate(&log, &Settings::default()).unwrap();
    let (label, report) = &outcome.routes[0];
    assert_eq!((outcome.total.reads, outcome.writes, label.as_str()), (13, 1, "POST /api/reports/:id/run"));
    assert!(report.hits >= 3 && report.saved_ms > 0, "{report:?}");
}

#[test]
fn rotated_logs_are_merged_and_each_export_is_one_user() {
    let (early, late) = ACCESS_LOG.split_at(ACCESS_LOG.find('\n').unwrap() + 1);
    let merged = read_all(&[late.as_bytes(), &gzip(early.as_bytes())], &ReadOptions::default()).unwrap();
    assert_eq!(events(&merged), events(&read(CSV)));
    assert_eq!(read_all(&[EXPORT_V1.as_bytes(); 3], &ReadOptions::default()).unwrap().summary.users, 3);
}

#[test]
fn a_line_past_the_limit_is_one_bad_line() {
    let long = format!("{{\"url\":\"/{}\"}}\n", "a".repeat(8 << 20));
    let (header, rows) = CSV.split_at(CSV.find('\n').unwrap() + 1);
    for (file, number) in [
        ([header, &long, rows].concat().into_bytes(), 2),
        ([&long, JSON_LINES].concat().into_bytes(), 1),
        ([gzip(ACCESS_LOG.as_bytes()), gzip(&[0; 1 << 20]).repeat(9)].concat(), 7),
    ] {
        let log = read(file);
        assert_eq!((events(&log), log.summary.bad_lines), (events(&read(CSV)), 1));
        assert_eq!(log.summary.first_bad_line.unwrap().to_string(), format!("line {number}: it is longer than 8 MiB"));
    }
}

#[test]
fn opentelemetrys_own_file_format_is_refused_by_name() {
    for text in ["{\"resourceSpans\":[]}\n{\"resourceSpans\":[]}\n", "{\n  \"resourceLogs\": []\n}"] {
        assert!(refusal(text).contains("OTLP, which replay does not read"), "{text}");
    }
}
