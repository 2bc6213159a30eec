//! The encodings in which people save their files.

use std::borrow::Cow;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffOp, DiffTag, capture_diff_slices};
use yore::code_pages::CP1252;

const ORDER_MARK: char = '\u{feff}';
/// DOS ended a file with it.
const END_MARK: char = '\u{1a}';

#[derive(Clone, Copy)]
enum Unicode {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Unicode {
    fn decode(self, bytes: &[u8]) -> Option<String> {
        let unit = match self {
            Self::Utf8 => return String::from_utf8(bytes.into()).ok(),
            Self::Utf16Le => u16::from_le_bytes,
            Self::Utf16Be => u16::from_be_bytes,
        };
        let (pairs, []) = bytes.as_chunks() else { return None };
        char::decode_utf16(pairs.iter().copied().map(unit)).try_collect().ok()
    }

    fn encode(self, text: &str) -> Vec<u8> {
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

/// The text in `bytes`, unless they are binary or damaged.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = match (marked(bytes), std::str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode(&bytes[mark..])?,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => bytes.split_inclusive(ends_a_line).map(legacy_line).collect(),
    };
    (!text.contains('\0')).then_some(text)
}

/// The text with `\n` for each line end, and without the marks that editors put around it.
pub fn normalised(text: &str) -> String {
    let text = text.trim_start_matches(ORDER_MARK).trim_end_matches(END_MARK);
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// A new text as the file `saved` would have it. The lines that stay keep their bytes, and the others get its encoding
/// and its usual line end.
pub fn saved_like(saved: &[u8], new: &str) -> Vec<u8> {
    let (marked, whole) = (marked(saved), decode(saved).unwrap_or_default());
    let inner = whole.trim_start_matches(ORDER_MARK);
    let old = lines(inner.trim_end_matches(END_MARK));
    let ends = old.iter().map(|line| &line[line.trim_end_matches(['\r', '\n']).len()..]).filter(|end| !end.is_empty());
    let end = ends.counts().into_iter().max_by_key(|&(end, count)| (count, end)).map_or("\n", |(end, _)| end);

    let (before, after) = (
        old.iter().map(|line| normalised(line)).collect_vec(),
        new.split_inclusive('\n').map(String::from).collect_vec(),
    );
    let mut text = whole[..whole.len() - inner.len()].to_owned();
    for (tag, kept, added) in capture_diff_slices(Algorithm::Patience, &before, &after).iter().map(DiffOp::as_tag_tuple)
    {
        text += &if tag == DiffTag::Equal { old[kept].concat() } else { after[added].concat().replace('\n', end) };
    }
    text += &inner[inner.trim_end_matches(END_MARK).len()..];

    let bytes = match marked {
        Some((encoding, _)) => encoding.encode(&text),
        None if std::str::from_utf8(saved).is_err() => legacy_bytes(saved, &text),
        None => text.into_bytes(),
    };
    [&saved[..marked.map_or(0, |(_, mark)| mark)], &bytes].concat()
}

/// The lines that `normalised` finds, each with its own end.
fn lines(mut text: &str) -> Vec<&str> {
    let mut lines = Vec::new();
    while !text.is_empty() {
        let at = text.find(['\r', '\n']).unwrap_or(text.len());
        let end = ["\r\r\n", "\r\n", "\r", "\n"].into_iter().find(|end| text[at..].starts_with(end));
        let (line, rest) = text.split_at(at + end.map_or(0, str::len));
        lines.push(line);
        text = rest;
    }
    lines
}

/// A new line is in Windows-1252 if it would be read back from that, and else in UTF-8.
fn legacy_bytes(saved: &[u8], text: &str) -> Vec<u8> {
    let old: FxHashMap<_, _> = saved.split_inclusive(ends_a_line).map(|line| (legacy_line(line), line)).collect();
    let bytes = |line: &str| {
        let encoded = CP1252.encode_lossy(line, b'?');
        old.get(line)
            .copied()
            .unwrap_or(if legacy_line(&encoded) == line { &encoded } else { line.as_bytes() })
            .to_vec()
    };
    text.split_inclusive(['\r', '\n']).flat_map(bytes).collect()
}

fn ends_a_line(byte: &u8) -> bool {
    b"\r\n".contains(byte)
}

/// The encoding that the bytes show, and the length of their byte order mark.
fn marked(bytes: &[u8]) -> Option<(Unicode, usize)> {
    match bytes {
        [0xef, 0xbb, 0xbf, ..] => Some((Unicode::Utf8, 3)),
        [0xff, 0xfe, ..] => Some((Unicode::Utf16Le, 2)),
        [0xfe, 0xff, ..] => Some((Unicode::Utf16Be, 2)),
        _ => Some((unmarked_utf16(bytes)?, 0)),
    }
}

/// A file that was joined from two can have lines in UTF-8 among those in Windows-1252, which
/// agrees with Latin-1 on every printable character.
fn legacy_line(line: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(line).map_or_else(|_| CP1252.decode(line), Cow::Borrowed)
}

/// Prolog text is mostly ASCII, so in UTF-16 most bytes on one side are zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<Unicode> {
    let sample = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |side| sample.iter().skip(side).step_by(2).filter(|&&b| b == 0).count() * 4 > sample.len();
    [(1, Unicode::Utf16Le), (0, Unicode::Utf16Be)].into_iter().find(|&(side, _)| mostly_zero(side)).map(|(_, e)| e)
}
