//! `forefetch replay`, through the binary.

use std::fs;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const MONDAY_MS: i64 = 1_740_990_600_000;
const ROUTINE: [&str; 3] = ["/api/me", "/api/reports/7?columns=a,b", "/api/<b>old</b>\u{1b}[2J"];

/// A folder with `log.csv`: six users who do the same three things on eight mornings, starting on different days.
struct Folder(TempDir);

impl Folder {
    fn new() -> Folder {
        let mut log = String::from("user,timestamp_ms,method,url,bytes,duration_ms\n");
        for (day, user) in (0..8).flat_map(|day| (0..6).map(move |user| (day, user))).filter(|(day, user)| day >= user)
        {
            for (step, url) in (0..).zip(ROUTINE) {
                let at = MONDAY_MS + day * 86_400_000 + user * 600_000 + step * 20_000;
                log += &format!("u{user},{at},GET,\"{url}\",50000,800\n");
            }
        }
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("log.csv", &log);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_forefetch"));
        command.current_dir(&self.0).arg("replay").args(arguments.split(' '));
        command
    }

    fn text(&self, arguments: &str) -> String {
        success(self.command(arguments).output().unwrap())
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }
}

fn success(output: Output) -> String {
    assert_eq!((output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()), (Some(0), ""));
    String::from_utf8(output.stdout).unwrap()
}

fn number(report: &Value, name: &str) -> f64 {
    report[name].as_f64().unwrap()
}

#[test]
fn the_table_and_the_json_give_the_same_figures() {
    let folder = Folder::new();
    let (text, report) = (folder.text("log.csv"), folder.json("log.csv"));
    // A third of the reads have a control character, and are never served.
    assert!(number(&report, "served") > 0.4 && number(&report, "savedMs") > 0.0, "{report}");
    assert_eq!((&report["version"], &report["reads"], &report["log"]["users"]), (&1.into(), &99.into(), &6.into()));
    let routes = report["routes"].as_array().unwrap();
    assert_eq!(routes.iter().map(|route| number(route, "hits")).sum::<f64>(), number(&report, "hits"));

    let ours = text.lines().find(|line| line.starts_with("Forefetch")).unwrap();
    for name in ["served", "waste", "saved"] {
        assert!(ours.contains(&format!("{:.1}%", number(&report, name) * 100.0)), "{name} in {ours}");
    }
    assert!(text.contains("First-order Markov") && text.contains("GET /api/reports/:id?columns"), "{text}");
    assert!(!text.contains('\u{1b}'));
}

#[test]
fn decisions_spell_urls_as_the_log_does() {
    let folder = Folder::new();
    let report = folder.json("log.csv --decisions out.csv");
    let decisions = folder.read("out.csv");
    assert!(decisions.starts_with("row,trigger,delay_ms,url\n"));
    assert_eq!(decisions.lines().count() as f64 - 1.0, number(&report, "prefetches"));
    assert!(decisions.contains(",login,0,/api/me\n") && decisions.contains(",\"/api/reports/7?columns=a,b\"\n"));
}

#[test]
fn each_flag_reaches_the_engine() {
    let folder = Folder::new();
    let hits = |flags: &str| number(&folder.json(&format!("log.csv{flags}")), "hits");
    let plain = hits("");
    assert!(hits(" --crowd") > plain);
    for flags in [" --max-waste 0", " --max-age 0.5", " --max-bytes 10KB", " --ignore /api/reports/**"] {
        assert!(hits(flags) < plain, "{flags}");
    }
    assert!(folder.text("log.csv --crowd").contains("5 or more users did, with a sync delay of 60 s"));

    folder.write("twice.csv", "time,method,url\n1740990600,POST,/search\n1740990610,POST,/search\n");
    assert_eq!(folder.json("twice.csv --reuse")["writes"], 2);
    assert_eq!(folder.json("twice.csv --reuse --read-only /search")["hits"], 1);
}

#[test]
fn the_html_report_stands_alone_and_keeps_the_logs_text_as_text() {
    let folder = Folder::new();
    let report = folder.json("log.csv --html out.html --max-waste 30%");
    let page = folder.read("out.html");
    let points = report["curves"][0]["points"].as_array().unwrap();
    assert_eq!((points.len(), &points[3]["maxWaste"], &points[3]["served"]), (6, &0.3.into(), &report["served"]));
    assert_eq!(page.matches("<polyline").count(), 4);
    assert!(page.contains("&lt;b&gt;old") && !["<b>", "<script", "src=", "href="].iter().any(|tag| page.contains(tag)));
}

#[test]
fn a_messy_copy_on_standard_input_gives_the_same_result_and_names_its_bad_line() {
    let folder = Folder::new();
    let clean = folder.read("log.csv");
    let mut rows: Vec<&str> = clean.lines().skip(1).collect();
    rows.sort_by_key(|row| row.len());
    let messy =
        format!("\u{FEFF}Requests\r\nUser,Time,Method,URL,Bytes,Duration (ms)\r\n\r\noops\r\n{}", rows.join("\r\n"));
    let mut command = folder.command("-");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(messy.as_bytes()).unwrap();
    let expected = (folder.text("log.csv"))
        .replace("User      user\nDuration  duration_ms", "User      User\nDuration  Duration (ms)")
        .replace(
            "\n\nThe log suggests",
            "\nSkipped 1 bad line. The first is line 4: it has no time.\n\nThe log suggests",
        );
    assert_eq!(success(child.wait_with_output().unwrap()), expected);
}

#[test]
fn it_says_what_it_understood_and_ends_with_options() {
    let folder = Folder::new();
    let day = |day: u32| {
        [("GET /home", 1), ("GET /app.js", 1), ("GET /api/me", 1), ("POST /api/rows/search", 9)]
            .map(|(request, second)| format!("2025-03-0{day}T08:30:0{second}Z;ana;{request} HTTP/1.1;200;5000;250\n"))
    };
    folder.write("own.log", &(1..6).flat_map(day).collect::<String>());
    let flags = "own.log --log-format $time_iso8601;$cookie_id;$request;$status;$bytes_sent;$spent \
        --field user=cookie_id --field duration=spent --duration-unit ms --page /home";
    let text = folder.text(flags);
    for part in
        ["User      cookie_id", "spent, in milliseconds", "5 rows: scripts", "5 reads and 5 writes", "5 page loads"]
    {
        assert!(text.contains(part), "{part} in {text}");
    }
    let options: Value = serde_json::from_str(&text[text.find("\n{").unwrap()..]).unwrap();
    assert_eq!(options["rules"], serde_json::json!([{ "match": "/api/rows/search", "readOnly": true }]));
    assert_eq!(folder.json(flags)["options"], options);
    assert_eq!(folder.json(&format!("{flags} --api /*.js"))["reads"], 10);
}

#[test]
fn mistakes_get_a_message_and_cost_nothing() {
    let folder = Folder::new();
    let log = folder.read("log.csv");
    folder.write("header.csv", "user,time,url\n");
    folder.write("dates.csv", "user,time,url\nana,03/04/2025 08:30,/a\n");
    folder.write("old.html", "an earlier report");
    for (arguments, cause) in [
        ("missing.csv --html old.html", "cannot open missing.csv"),
        (".", "is a folder"),
        ("header.csv", "has no rows"),
        ("dates.csv", "--date-order dmy"),
        ("log.csv --ignore /**", "nothing to replay"),
        ("log.csv --decisions ./log.csv", "it is the log being replayed"),
        ("log.csv --html nowhere/out.html", "there is no folder nowhere"),
        ("log.csv --html out --decisions out", "the same file"),
        ("log.csv --max-waste 25", "such as 0.25"),
        ("log.csv --max-waste -1", "such as 0.25"),
        ("log.csv --max-age NaN", "seconds above 0"),
        ("log.csv --max-bytes 2lbs", "such as 500KB"),
        ("log.csv --read-only search", "a path glob"),
        ("log.csv --field who=user", "FIELD is one of user,"),
        ("log.csv --field user=person", "no such column"),
        ("log.csv --duration-unit hours", "s, ms, us or ns"),
        ("log.csv --log-format %h", "has no URL"),
        ("log.csv --log-format %t|%r", "none of its lines fits --log-format"),
    ] {
        let output = folder.command(arguments).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && output.stdout.is_empty() && message.contains(cause),
            "{arguments}: {message}"
        );
    }
    assert_eq!((folder.read("log.csv"), folder.read("old.html").as_str()), (log, "an earlier report"));
    assert!(folder.text("dates.csv --date-order mdy").contains("2025-03-04"));
}

#[test]
fn a_replay_that_is_killed_leaves_no_copy_of_the_log() {
    let (folder, temporary) = (Folder::new(), tempfile::tempdir().unwrap());
    let mut child = folder.command("-").env("TMPDIR", temporary.path()).stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the copying has begun when this returns.
    child.stdin.as_mut().unwrap().write_all(folder.read("log.csv").repeat(400).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(fs::read_dir(temporary.path()).unwrap().count(), 0);
}
