//! Files as people save them, to one clean form of text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text in `bytes`, or `None` if they are not text.
///
/// What is neither marked nor valid UTF-8 is read as Windows-1252. The languages are ASCII outside
/// comments and labels, so another legacy code page can misspell a label but not change a number.
pub(super) fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0xFF, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0xFF, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [1..=0xFF, 0, ..] => strictly(UTF_16LE, bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] => strictly(UTF_16BE, bytes)?,
        _ => utf8_or_legacy(bytes),
    };
    let text = text.trim_end_matches('\0');
    (!text.contains('\0')).then(|| text.to_owned())
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Option<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes)?;
    Some(text.into_owned())
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    bytes
        .chunks(4)
        .map(|chunk| char::from_u32(unit(chunk.try_into().ok()?)))
        .collect()
}

/// Decides line by line, as files that were joined or edited on two systems mix both.
fn utf8_or_legacy(bytes: &[u8]) -> String {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    bytes
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| match std::str::from_utf8(line) {
            Ok(text) => text.into(),
            Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
        })
        .collect()
}

/// Gives every line the ending `\n`, makes pasted spaces plain and drops invisible marks.
pub(super) fn normalise(text: &str) -> String {
    const DOS_END_OF_FILE: char = '\u{1a}';
    text.trim_end_matches(DOS_END_OF_FILE)
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .chars()
        .filter_map(|c| match c {
            '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{ad}' => None,
            '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
            c if c != '\t' && c.is_whitespace() => Some(' '),
            c => Some(c),
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "(* 5 µM, è *)\nrun A()\n";

    fn read(bytes: impl IntoIterator<Item = u8>) -> Option<String> {
        decode(&bytes.into_iter().collect::<Vec<_>>()).map(|text| normalise(&text))
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let forms = [
                read(text.bytes()),
                read(text.encode_utf16().flat_map(u16::to_le_bytes)),
                read(text.encode_utf16().flat_map(u16::to_be_bytes)),
                read(text.chars().map(u32::from).flat_map(u32::to_le_bytes)),
                read(text.chars().map(u32::from).flat_map(u32::to_be_bytes)),
                read(TEXT.chars().map(|c| c as u8)),
            ];
            assert_eq!(forms, [(); 6].map(|()| Some(TEXT.to_owned())));
        }
    }

    #[test]
    fn line_endings_and_pasted_spaces_become_plain() {
        assert_eq!(
            normalise("a\r\nb\rc\u{a0}=\u{200b}\td\u{1a}"),
            "a\nb\nc =\td"
        );
    }

    #[test]
    fn binary_files_are_not_text() {
        assert_eq!(read(*b"PK\x03\x04\x14\0\0\0\x08"), None);
    }
}
