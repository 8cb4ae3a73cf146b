//! When two names are the same.

use std::borrow::Cow;
use std::rc::Rc;

use unicode_normalization::{UnicodeNormalization, is_nfc};

/// One spelling for the several ways in which Unicode can write an accent or a space.
pub fn name_key(name: &str) -> Cow<'_, str> {
    const NO_BREAK_SPACE: char = '\u{a0}';
    if name.is_ascii() || (is_nfc(name) && !name.contains(NO_BREAK_SPACE)) {
        return name.into();
    }
    name.nfc().map(|c| if c == NO_BREAK_SPACE { ' ' } else { c }).collect::<String>().into()
}

pub fn shared_key(name: &Rc<str>) -> Rc<str> {
    match name_key(name) {
        Cow::Borrowed(_) => name.clone(),
        Cow::Owned(composed) => composed.into(),
    }
}
