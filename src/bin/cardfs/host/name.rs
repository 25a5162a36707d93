//! Which of a card's names the host can take as one component of a path.

use std::ffi::OsString;

use anyhow::{Result, ensure};

pub fn host_name(name: &[u8]) -> Result<OsString> {
    let is_plain =
        !matches!(name, b"" | b"." | b"..") && !name.contains(&b'/') && !name.contains(&0);
    ensure!(is_plain, "its name is empty, `.` or `..`, or has a slash or a NUL in it");
    if cfg!(windows) {
        ensure!(suits_windows(name), "Windows cannot hold its name");
    }
    #[cfg(unix)]
    let name = std::os::unix::ffi::OsStringExt::from_vec(name.to_vec());
    #[cfg(not(unix))]
    let name = str::from_utf8(name)?.into();
    Ok(name)
}

/// Windows would take the others for a path, a stream or a device, or silently shorten them.
fn suits_windows(name: &[u8]) -> bool {
    let Ok(name) = str::from_utf8(name) else { return false };
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_device = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || port.is_some_and(|digit| digit.chars().count() == 1 && "0123456789¹²³".contains(digit));
    let is_reserved = |character| character < ' ' || r#"<>:"\|?*"#.contains(character);
    !is_device && !name.contains(is_reserved) && !name.ends_with(['.', ' '])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_takes_no_paths_streams_or_devices() {
        for name in
            [r"..\up", "C:", "a:stream", "what?", "nul", "Com1.tar.gz", "aux .c", "dot.", "\n"]
        {
            assert!(!suits_windows(name.as_bytes()), "{name:?}");
        }
        assert!(!suits_windows(b"latin\xE9"));
        for name in ["console", "COM10", "com", ".hidden", "a b.txt", "日本"] {
            assert!(suits_windows(name.as_bytes()), "{name:?}");
        }
    }
}
