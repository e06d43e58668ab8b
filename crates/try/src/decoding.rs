//! Undoes a page's `Content-Encoding` as it is read, so that memory does not depend on how well it was compressed.

use std::io;
use std::pin::Pin;

use async_compression::futures::bufread::{BrotliDecoder, GzipDecoder, ZlibDecoder};
use futures_util::stream::try_unfold;
use futures_util::{AsyncRead, TryStreamExt};

/// Reading fails where the compressed stream is damaged or cut short.
pub type Page = Pin<Box<dyn AsyncRead + Send>>;

#[derive(Clone, Copy)]
pub enum Encoding {
    Plain,
    Gzip,
    Deflate,
    /// Never asked for, but static hosts send what they have stored.
    Brotli,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Encoding> {
        Some(match &*name.trim().to_ascii_lowercase() {
            "" | "identity" => Encoding::Plain,
            "gzip" | "x-gzip" => Encoding::Gzip,
            "deflate" => Encoding::Deflate,
            "br" => Encoding::Brotli,
            _ => return None,
        })
    }

    pub fn decode(self, reply: reqwest::Response) -> Page {
        let encoding = if reply.content_length() == Some(0) { Encoding::Plain } else { self };
        let pieces = try_unfold(reply, |mut reply| async move {
            let piece = reply.chunk().await.map_err(|error| io::Error::other(error.without_url()))?;
            io::Result::Ok(piece.map(|piece| (piece, reply)))
        });
        let body = Box::pin(pieces).into_async_read();
        match encoding {
            Encoding::Plain => Box::pin(body),
            Encoding::Gzip => {
                let mut decoder = GzipDecoder::new(body);
                decoder.multiple_members(true);
                Box::pin(decoder)
            }
            Encoding::Deflate => Box::pin(ZlibDecoder::new(body)),
            Encoding::Brotli => Box::pin(BrotliDecoder::new(body)),
        }
    }
}
