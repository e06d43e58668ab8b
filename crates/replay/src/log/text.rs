//! Turns a saved file into UTF-8 text with plain line ends, whatever its compression and encoding.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use anyhow::{Result, bail};
use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

pub type Source<'a> = Box<dyn Read + 'a>;

/// The formats are told apart by this much of the text.
pub const HEAD_BYTES: u64 = 64 << 10;

/// Room for a record with its reply in it.
pub const MAX_LINE_BYTES: usize = 8 << 20;

const UNREADABLE: [(&[u8], &str); 9] = [
    (b"PK\x03\x04", "a ZIP archive or a spreadsheet: unpack it, or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook: save it as CSV"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd: unpack it, or use gzip"),
    (b"\xFD7zXZ", "compressed with xz: unpack it, or use gzip"),
    (b"BZh9", "compressed with bzip2: unpack it, or use gzip"),
    (b"PAR1", "a Parquet file: export it as CSV or JSON Lines"),
    (b"SQLite format", "a SQLite database: export the requests as CSV"),
    (b"\xFF\xFE\0\0", "UTF-32 text: save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text: save it as UTF-8"),
];

/// The start of the text, and the whole of it.
pub fn open(source: Source<'_>) -> Result<(String, impl BufRead + '_)> {
    let (mut head, mut source) = peek(source, 512)?;
    while head.starts_with(b"\x1F\x8B") {
        (head, source) = peek(Box::new(MultiGzDecoder::new(source)), 512)?;
    }
    if let Some((_, what)) = UNREADABLE.iter().find(|(magic, _)| head.starts_with(magic)) {
        bail!("this is {what}");
    }
    if head.get(257..262) == Some(b"ustar") {
        bail!("this is a tar archive: unpack it and name the logs inside");
    }
    // Without a byte-order mark, UTF-16 shows as a zero in every other byte.
    let mostly_zero =
        |from: usize| head.iter().skip(from).step_by(2).filter(|byte| **byte == 0).count() * 4 > head.len();
    let encoding = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|(from, _)| mostly_zero(*from)).map(|pair| pair.1);
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(encoding).bom_override(true).strip_bom(true).utf8_passthru(true);
    let (head, source) = peek(
        Box::new(Clean { inner: decoder.build(source), unfinished: Vec::new(), ready: Cursor::default() }),
        HEAD_BYTES,
    )?;
    // A crash leaves a file with zeros at its end.
    let written = &head[..head.iter().rposition(|byte| *byte != 0).map_or(head.len(), |last| last + 1)];
    if written.iter().filter(|byte| **byte < b'\t').count() * 100 > written.len().max(500) {
        bail!("this is a binary file, not a log");
    }
    Ok((decode(&head).into_owned(), BufReader::with_capacity(1 << 16, source)))
}

fn peek(mut source: Source<'_>, bytes: u64) -> io::Result<(Vec<u8>, Source<'_>)> {
    let mut head = Vec::new();
    source.by_ref().take(bytes).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// Bytes of a legacy code page become percent escapes. Names and URLs only have to stay distinct, so no guess is needed.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(text, "%{byte:02X}");
        }
    }
    Cow::Owned(text)
}

/// Without the spaces around it, or the byte-order mark that joining two files leaves.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\u{FEFF}' | '\u{200B}' | '\0' | '\x1A')
    })
}

/// Calls `visit` with each line that is not blank, or else why it cannot be read, and its number.
pub fn lines(mut text: impl BufRead, mut visit: impl FnMut(u64, Result<&str, String>) -> Result<()>) -> Result<()> {
    let mut bytes = Vec::new();
    for number in 1.. {
        bytes.clear();
        if text.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', &mut bytes)? == 0 {
            break;
        }
        let line = bytes.strip_suffix(b"\n").unwrap_or(&bytes);
        if line.len() > MAX_LINE_BYTES {
            text.skip_until(b'\n')?;
            visit(number, Err(format!("it is longer than {} MiB", MAX_LINE_BYTES >> 20)))?;
        } else if let Some(line) = Some(decode(line)).filter(|line| !trim(line).is_empty()) {
            visit(number, Ok(&line))?;
        }
    }
    Ok(())
}

/// Valid UTF-8 in which CRLF and a lone CR are LF.
struct Clean<R> {
    inner: R,
    /// The start of a letter or a line end, whose rest has not been read.
    unfinished: Vec<u8>,
    ready: Cursor<String>,
}

impl<R: Read> Read for Clean<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() {
            let mut bytes = std::mem::take(&mut self.unfinished);
            if self.inner.by_ref().take(HEAD_BYTES).read_to_end(&mut bytes)? > 0 {
                let tail = bytes.iter().rev().take(4).position(|byte| *byte >= 0xC0 || *byte == b'\r');
                self.unfinished = bytes.split_off(bytes.len() - tail.map_or(0, |back| back + 1));
            } else if bytes.is_empty() {
                return Ok(0);
            }
            let text = decode(&bytes);
            let text = if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() };
            self.ready = Cursor::new(text);
        }
        self.ready.read(buffer)
    }
}
