//! From a file's bytes to text whose lines end in `\n`.

use super::Warnings;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
use std::io::Read;
use std::path::Path;

/// The size limit, for a file and for what it unpacks to.
const MOST_BYTES: u64 = 1 << 30;
/// Edge lists shrink to about a fifth under gzip. One that shrinks this much is something else.
const MOST_RATIO: usize = 100;
/// How much is read between two checks of the limits.
const CHUNK: u64 = 1 << 23;

fn too_large() -> String {
    "it holds more than 1 GiB, which is the limit".into()
}

/// The bytes of a file or a pipe.
pub fn load(path: &Path) -> Result<Vec<u8>, String> {
    let unreadable = |why| format!("it cannot be read: {why}");
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::with_capacity(size.min(MOST_BYTES) as usize);
    while size.max(bytes.len() as u64) <= MOST_BYTES {
        if (&mut file).take(CHUNK).read_to_end(&mut bytes).map_err(unreadable)? == 0 {
            return Ok(bytes);
        }
    }
    Err(too_large())
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>, String> {
    let (mut decoder, mut bytes) = (MultiGzDecoder::new(packed), Vec::new());
    let damaged = |why| format!("its gzip data is damaged or cut short: {why}");
    while (&mut decoder).take(CHUNK).read_to_end(&mut bytes).map_err(damaged)? > 0 {
        let used = packed.len() - decoder.get_ref().len();
        if bytes.len() as u64 > MOST_BYTES {
            return Err(too_large());
        }
        if bytes.len() as u64 > CHUNK && bytes.len() > MOST_RATIO * used {
            return Err(format!(
                "it unpacks to over {MOST_RATIO} times its size, which is the limit"
            ));
        }
    }
    Ok(bytes)
}

/// Unpacks and decodes a file. A byte-order mark overrules the `given` encoding.
pub fn decode(
    bytes: Vec<u8>,
    given: Option<&'static Encoding>,
    warnings: &mut Warnings,
) -> Result<String, String> {
    let bytes = if bytes.starts_with(b"\x1f\x8b") { unpack(&bytes)? } else { bytes };
    if let Some(kind) = other_format(&bytes) {
        return Err(format!("it is {kind}; save the list as CSV or plain text in UTF-8"));
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let text = match marked.or(given).or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => {
            let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
            if malformed {
                let line = line_after(text.split('\u{fffd}').next().unwrap_or_default());
                return Err(format!("line {line}: it is not valid {}", encoding.name()));
            }
            text.into_owned()
        }
        None => String::from_utf8(bytes).unwrap_or_else(|why| legacy(why.as_bytes(), warnings)),
    };
    if let Some((before, _)) = text.split_once('\0') {
        return Err(format!("line {}: it has a zero byte, so it is not text", line_after(before)));
    }
    let mut text = plain_line_ends(text);
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches(['\x1a', '\n']).len());
    Ok(text)
}

fn other_format(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => "a workbook or a zip archive",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "in UTF-32",
        [b'<', b'?', b'x', b'm', b'l', ..] => "XML",
        _ => return None,
    })
}

/// In UTF-16, every digit, separator and line end has a zero byte, always on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(4096)];
    let zeros = |side| start.iter().skip(side).step_by(2).filter(|byte| **byte == 0).count();
    let sides = [(UTF_16BE, zeros(0), zeros(1)), (UTF_16LE, zeros(1), zeros(0))];
    let found = sides.into_iter().find(|&(_, own, other)| own > 2 + 4 * other + start.len() / 32);
    found.map(|(encoding, ..)| encoding)
}

/// Reads what is not UTF-8 as Windows-1252. In another code page, names then look wrong but stay apart.
fn legacy(bytes: &[u8], warnings: &mut Warnings) -> String {
    let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let (line, utf8, guess) = (line_after(valid), UTF_8.name(), WINDOWS_1252.name());
    warnings.push(format!(
        "line {line}: it is not {utf8}, and is read as {guess}; --encoding names the right code page"
    ));
    let guessed = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), guessed(chunk.invalid())]).collect()
}

fn plain_line_ends(mut text: String) -> String {
    let ends: &[&str] = if text.contains('\r') {
        &["\r\r\n", "\r\n", "\r"]
    } else if text.contains('\n') {
        &[]
    } else {
        &["\u{85}", "\u{2028}", "\u{2029}"]
    };
    for end in ends {
        if text.contains(end) {
            text = text.replace(end, "\n");
        }
    }
    text
}

/// The number of the line in which `start` ends.
fn line_after(start: &str) -> usize {
    plain_line_ends(start.into()).split('\n').count()
}
