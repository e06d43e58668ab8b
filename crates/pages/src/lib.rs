//! What a browser needs from `pkg/`, embedded so that the binary is a single file.

#[derive(Clone, Copy)]
pub struct Asset {
    pub bytes: &'static [u8],
    pub content_type: &'static str,
}

static ASSETS: &[(&str, Asset)] = &include!(concat!(env!("OUT_DIR"), "/assets.rs"));

/// Looks up a path relative to `pkg/`, such as `forefetch.js` or `pages/demo/index.html`.
/// No file system is involved, so `path` may come straight from a request.
pub fn get(path: &str) -> Option<Asset> {
    ASSETS.iter().find(|(name, _)| *name == path).map(|(_, asset)| *asset)
}

#[cfg(test)]
mod tests {
    use super::get;

    #[test]
    fn the_script_and_the_wasm_are_embedded_with_their_types() {
        assert_eq!(get("forefetch.js").unwrap().content_type, "text/javascript; charset=utf-8");
        let wasm = get("forefetch.wasm").unwrap();
        assert_eq!(wasm.content_type, "application/wasm");
        assert!(wasm.bytes.starts_with(b"\0asm"));
    }

    #[test]
    fn only_exact_names_of_browser_files_are_found() {
        for path in ["", "pages", "/forefetch.js", "pages/../forefetch.js", "../Cargo.toml", "package.json"] {
            assert!(get(path).is_none(), "{path}");
        }
    }
}
