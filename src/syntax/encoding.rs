//! The encodings in which people save their files.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text in `bytes`, unless they are binary or damaged.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let text = match (marked, std::str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => {
            bytes.split_inclusive(|byte| b"\r\n".contains(byte)).map(legacy_line).collect::<String>().into()
        }
    };
    (!text.contains('\0')).then(|| text.into_owned())
}

/// A file that was joined from two can have lines in UTF-8 among those in Windows-1252, which
/// agrees with Latin-1 on every printable character.
fn legacy_line(line: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(line).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(line).0, Cow::Borrowed)
}

/// Prolog text is mostly ASCII, so in UTF-16 most bytes on one side are zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |side| sample.iter().skip(side).step_by(2).filter(|&&b| b == 0).count() * 4 > sample.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| mostly_zero(side)).map(|(_, e)| e)
}
