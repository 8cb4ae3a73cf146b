//! LDAP's distinguished names (RFC 4514), such as `CN=Payments,OU=Groups,DC=example,DC=org`.

fn starts_with(text: &str, attribute: &str) -> bool {
    text.get(..attribute.len()).is_some_and(|start| start.eq_ignore_ascii_case(attribute))
}

pub fn is_distinguished(text: &str) -> bool {
    starts_with(text, "cn=") || starts_with(text, "uid=")
}

/// The names in a cell. Scripts also join them with a space or a comma, after the last `DC=`.
pub fn split(cell: &str) -> Vec<&str> {
    let (mut names, mut start, mut part, mut is_escaped) = (Vec::new(), 0, 0, false);
    for (at, c) in cell.char_indices() {
        if std::mem::take(&mut is_escaped) {
            continue;
        }
        let is_joint = matches!(c, ' ' | ',')
            && is_distinguished(&cell[at + 1..])
            && starts_with(cell[part..].trim_start_matches(' '), "dc=");
        if is_joint || matches!(c, ';' | '|' | '\n') {
            names.push(cell[start..at].trim_end_matches(','));
            (start, part) = (at + 1, at + 1);
        } else if c == ',' && !is_distinguished(cell[at + 1..].trim_start_matches(' ')) {
            part = at + 1;
        }
        is_escaped = c == '\\';
    }
    names.push(&cell[start..]);
    names
}

/// The value of the first part, without its escapes.
pub fn first_value(name: &str) -> Option<String> {
    let mut rest = name.split_once('=').filter(|_| is_distinguished(name))?.1.as_bytes();
    let hex = |digits: &[u8]| u8::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok();
    let mut value = Vec::new();
    loop {
        let (byte, length) = match rest {
            [] | [b',', ..] => break,
            [b'\\', next, ..] => rest.get(1..3).and_then(hex).map_or((*next, 2), |byte| (byte, 3)),
            [byte, ..] => (*byte, 1),
        };
        value.push(byte);
        rest = &rest[length..];
    }
    Some(String::from_utf8(value).ok()?.trim().to_owned()).filter(|value| !value.is_empty())
}
