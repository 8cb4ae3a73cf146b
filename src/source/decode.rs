//! Bytes to text. A legacy encoding is used only when it is named; it is never guessed.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

#[derive(Debug, PartialEq, Eq)]
pub struct Undecodable {
    pub line: usize,
    pub problem: String,
    pub remedy: &'static str,
}

/// Decodes a file piece by piece.
pub enum Decoder {
    Listed(encoding_rs::Decoder),
    Utf32(fn([u8; 4]) -> u32),
}

impl Decoder {
    /// For the file that starts with `bytes`.
    pub fn new(bytes: &[u8], named: Option<&str>) -> Result<Self, Undecodable> {
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1f\x8b") {
            let problem = "this is a compressed archive or a spreadsheet, not a text file".into();
            return Err(Undecodable {
                line: 1,
                problem,
                remedy: "unpack it, or export it as text",
            });
        }
        evident_decoder(bytes).map_or_else(|| stated_encoding(bytes, named).map(Self::listed), Ok)
    }

    fn listed(encoding: &'static Encoding) -> Self {
        Self::Listed(encoding.new_decoder_without_bom_handling())
    }

    /// The length of any piece but the last is a multiple of four.
    pub fn decode(&mut self, bytes: &[u8], is_last: bool) -> Decoded {
        match self {
            Self::Listed(decoder) => decode_listed(bytes, decoder, is_last),
            Self::Utf32(code) => decode_utf32(bytes, *code),
        }
    }
}

/// Whether `label` names an encoding that files can be read in.
pub fn is_encoding(label: &str) -> bool {
    encoding_for(label).is_some()
}

/// Decodes a file and turns its line ends into `\n`.
///
/// A byte-order mark or the zero bytes of UTF-16 come first, then the encoding `named` by the user,
/// then an XML declaration, then UTF-8.
pub fn decode(bytes: &[u8], named: Option<&str>) -> Result<String, Undecodable> {
    let (text, is_whole, name) = Decoder::new(bytes, named)?.decode(bytes, true);
    let text = with_plain_line_ends(text);
    let line_at = |offset: usize| text[..offset].matches('\n').count() + 1;
    if let Some(offset) = text.find('\0') {
        let problem = "this is not a text file: it holds a zero byte".into();
        return Err(Undecodable {
            line: line_at(offset),
            problem,
            remedy: "save it as UTF-8 text",
        });
    }
    if !is_whole {
        return Err(Undecodable {
            line: line_at(text.len()),
            problem: format!("this line is not valid {name}"),
            remedy: "save the file as UTF-8, or state its encoding: in the XML declaration or, \
                     for a CSV file, where the policy imports it",
        });
    }
    Ok(text)
}

fn evident_decoder(bytes: &[u8]) -> Option<Decoder> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => {
            Some(Decoder::Utf32(u32::from_le_bytes))
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => {
            Some(Decoder::Utf32(u32::from_be_bytes))
        }
        _ => {
            let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
            marked.or_else(|| unmarked_utf16(bytes)).map(Decoder::listed)
        }
    }
}

/// Every format that we read has ASCII punctuation, whose other byte in UTF-16 is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes.chunks_exact(2).take(2048);
    let zeros = |half: usize| units.clone().filter(|unit| unit[half] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    let encoding = if first > second { UTF_16BE } else { UTF_16LE };
    (first.abs_diff(second) > units.len() / 20).then_some(encoding)
}

fn stated_encoding(bytes: &[u8], named: Option<&str>) -> Result<&'static Encoding, Undecodable> {
    let Some(label) = named.or_else(|| declared_label(bytes)) else { return Ok(UTF_8) };
    match encoding_for(label) {
        // Tools that build XML in memory declare UTF-16 and then save single bytes.
        Some(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => Ok(UTF_8),
        Some(encoding) => Ok(encoding),
        None => Err(Undecodable {
            line: 1,
            problem: format!("the encoding {label:?} is not known"),
            remedy: "save the file as UTF-8, or name an encoding such as windows-1252",
        }),
    }
}

fn declared_label(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = std::str::from_utf8(declaration.split(|&byte| byte == b'>').next()?).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

/// Takes the labels of the Encoding Standard, and the spellings of Java and Python.
fn encoding_for(label: &str) -> Option<&'static Encoding> {
    let label = label.trim().to_ascii_lowercase();
    let joined = label.replace(['-', '_', ' '], "");
    let standard = match joined.as_str() {
        "utf8sig" => "utf-8",
        "macroman" => "macintosh",
        "cp932" => "shift_jis",
        "cp936" | "ms936" => "gbk",
        "cp949" | "ms949" => "euc-kr",
        "cp950" | "ms950" => "big5",
        "cp874" => "windows-874",
        other => other,
    };
    [&label, &label.replace('_', "-"), standard]
        .iter()
        .find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()))
}

/// The text up to the first error, whether that is all of it, and the name of the encoding.
type Decoded = (String, bool, &'static str);

fn decode_listed(bytes: &[u8], decoder: &mut encoding_rs::Decoder, is_last: bool) -> Decoded {
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, is_last);
    (text, result == DecoderResult::InputEmpty, decoder.encoding().name())
}

fn decode_utf32(bytes: &[u8], code: fn([u8; 4]) -> u32) -> Decoded {
    let character = |unit: &[u8]| char::from_u32(code(unit.try_into().ok()?));
    let text: String = bytes.chunks(4).map_while(character).collect();
    let is_whole = text.chars().count() * 4 == bytes.len();
    (text, is_whole, "UTF-32")
}

pub fn with_plain_line_ends(mut text: String) -> String {
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "<a b='prüfen 審査'>\n</a>";

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        for mark in ["", "\u{feff}"] {
            for line_end in ["\n", "\r\n", "\r"] {
                let saved = format!("{mark}{}", TEXT.replace('\n', line_end));
                let forms: [Vec<u8>; 5] = [
                    saved.clone().into_bytes(),
                    saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                    saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                    saved.chars().map(u32::from).flat_map(u32::to_le_bytes).collect(),
                    saved.chars().map(u32::from).flat_map(u32::to_be_bytes).collect(),
                ];
                for bytes in forms {
                    assert_eq!(decode(&bytes, None).unwrap(), TEXT);
                }
            }
        }
    }

    #[test]
    fn a_stated_encoding_is_followed_unless_the_bytes_say_otherwise() {
        let latin = b"<?xml version='1.0' encoding = \"ISO8859_1\"?><pr\xfcfen/>";
        assert!(decode(latin, None).unwrap().ends_with("<prüfen/>"));
        let untrue = "<?xml version='1.0' encoding='utf-16'?><prüfen/>";
        assert_eq!(decode(untrue.as_bytes(), None).unwrap(), untrue);
        assert_eq!(decode(b"\x90\x52\x8d\xb8", Some("cp932")).unwrap(), "審査");
        assert_eq!(decode("\u{feff}ü".as_bytes(), Some("latin-1")).unwrap(), "ü");
    }

    #[test]
    fn what_cannot_be_decoded_is_refused_at_its_line() {
        let refusal = |bytes: &[u8]| decode(bytes, None).map_err(|e| (e.line, e.problem));
        assert_eq!(
            refusal(b"a\r\nb\r\npr\xfcfen"),
            Err((3, "this line is not valid UTF-8".into()))
        );
        assert!(refusal(b"<?xml encoding='x'?>").unwrap_err().1.contains("\"x\" is not known"));
        assert!(refusal(b"PK\x03\x04").unwrap_err().1.contains("archive"));
        assert!(refusal(&[0; 64]).unwrap_err().1.contains("zero byte"));
    }
}
