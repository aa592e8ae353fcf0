//! Bytes to text, a chunk at a time, however an editor saved them.

#[derive(Clone, Copy)]
enum Encoding {
    /// UTF-8, with each byte that is not valid there read as Latin-1. A replacement character would
    /// make two names equal.
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

/// Every kind of line end comes out as `\n`, and a leading byte-order mark is dropped.
#[derive(Default)]
pub struct Decoder {
    encoding: Option<Encoding>,
    /// The start of a character whose other bytes have yet to come.
    held: Vec<u8>,
    after_return: bool,
}

impl Decoder {
    /// Appends the text of the next chunk to `text`. An empty chunk is the end of the input.
    pub fn decode(&mut self, chunk: &[u8], text: &mut String) {
        let is_last = chunk.is_empty();
        let mut bytes = std::mem::take(&mut self.held);
        bytes.extend_from_slice(chunk);
        if self.encoding.is_none() && (is_last || bytes.len() >= 3) {
            let (encoding, mark) = detect(&bytes);
            self.encoding = Some(encoding);
            bytes.drain(..mark);
        }
        let used = match self.encoding {
            None => 0,
            Some(Encoding::Utf8) => self.utf8(&bytes, is_last, text),
            Some(Encoding::Utf16(unit)) => self.utf16(&bytes, unit, is_last, text),
        };
        bytes.drain(..used);
        self.held = bytes;
    }

    /// Returns how many bytes were used, as does [`Self::utf16`].
    fn utf8(&mut self, bytes: &[u8], is_last: bool, text: &mut String) -> usize {
        let mut used = 0;
        for chunk in bytes.utf8_chunks() {
            self.append(chunk.valid(), text);
            used += chunk.valid().len();
            if !is_last && used + chunk.invalid().len() == bytes.len() {
                break;
            }
            self.append(&chunk.invalid().iter().copied().map(char::from).collect::<String>(), text);
            used += chunk.invalid().len();
        }
        used
    }

    fn utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16, is_last: bool, text: &mut String) -> usize {
        let mut units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        units.pop_if(|last| !is_last && (0xD800..0xDC00).contains(last));
        // Half a surrogate pair becomes a control character, which the lexer refuses outside comments.
        let decoded: String = char::decode_utf16(units.iter().copied()).map(|c| c.unwrap_or('\0')).collect();
        self.append(&decoded, text);
        2 * units.len()
    }

    fn append(&mut self, piece: &str, text: &mut String) {
        if piece.is_empty() {
            return;
        }
        let rest = piece.strip_prefix('\n').filter(|_| self.after_return).unwrap_or(piece);
        self.after_return = piece.ends_with('\r');
        if rest.contains('\r') {
            text.push_str(&rest.replace("\r\n", "\n").replace('\r', "\n"));
        } else {
            text.push_str(rest);
        }
    }
}

/// The encoding, and the length of its byte-order mark. Without a mark, UTF-16 shows by the zero byte
/// of the ASCII character that a script starts with.
fn detect(bytes: &[u8]) -> (Encoding, usize) {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
        [0xFF, 0xFE, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
        [0xFE, 0xFF, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
        [1..0x80, 0, ..] => (Encoding::Utf16(u16::from_le_bytes), 0),
        [0, 1..0x80, ..] => (Encoding::Utf16(u16::from_be_bytes), 0),
        _ => (Encoding::Utf8, 0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_does_not_depend_on_where_chunks_end() {
        let written = "(α\r\n𝑥\rb)\n";
        let wide = |unit: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(unit).collect();
        let marked = format!("\u{feff}{written}");
        let cases: [(Vec<u8>, &str); 6] = [
            (written.into(), "(α\n𝑥\nb)\n"),
            (marked.clone().into(), "(α\n𝑥\nb)\n"),
            (wide(u16::to_le_bytes, &marked), "(α\n𝑥\nb)\n"),
            (wide(u16::to_be_bytes, &marked), "(α\n𝑥\nb)\n"),
            (wide(u16::to_le_bytes, written), "(α\n𝑥\nb)\n"),
            (b"caf\xe9 \xe8".into(), "café è"),
        ];
        for (bytes, expected) in cases {
            for size in 1..=bytes.len() {
                let (mut decoder, mut text) = (Decoder::default(), String::new());
                bytes.chunks(size).chain([&[][..]]).for_each(|chunk| decoder.decode(chunk, &mut text));
                assert_eq!(text, expected, "{bytes:?} in chunks of {size}");
            }
        }
    }
}
