//! What a declaration says about the type of a variable.

use crate::model::Sort;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    #[default]
    Unknown,
    /// With the element that is its only part, if its definition was found.
    Message(String, Option<Option<String>>),
    Element(String),
    Type(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// An element or an attribute.
    Node,
    Text,
    Number,
    Bool,
    /// Such as `xsd:decimal`: a string by the standard, and a number in some engines.
    Numeral,
    /// Of a type that is not XML Schema's own, so it may be any of the others.
    Custom,
    /// No definition was found. It is assumed to have the simple type that its use suggests.
    Undeclared,
}

/// What a `type` or `element` attribute says about a variable or a part.
#[derive(Clone, Copy)]
pub struct Typing {
    pub view: View,
    pub sort: Option<Sort>,
}

impl Typing {
    pub const ELEMENT: Self = Self { view: View::Node, sort: None };
    pub const CUSTOM: Self = Self { view: View::Custom, sort: None };
    pub const COUNTER: Self = Self { view: View::Number, sort: Some(Sort::Integer) };
    pub const TEXT: Self = Self { view: View::Text, sort: Some(Sort::Text) };

    /// Of the type of XML Schema that has this local name.
    pub fn built_in(name: &str) -> Self {
        let (view, sort) = match name {
            "boolean" => (View::Bool, Some(Sort::Bool)),
            "float" => (View::Number, Some(Sort::Number)),
            "int" | "short" | "byte" | "unsignedInt" | "unsignedShort" | "unsignedByte" => {
                return Self::COUNTER;
            }
            "decimal" | "double" => (View::Numeral, Some(Sort::Number)),
            "integer" | "long" | "unsignedLong" => (View::Numeral, Some(Sort::Integer)),
            _ if name.ends_with("Integer") => (View::Numeral, Some(Sort::Integer)),
            "string" | "token" | "anyURI" => return Self::TEXT,
            "anyType" | "anySimpleType" => return Self::CUSTOM,
            _ => (View::Text, None),
        };
        Self { view, sort }
    }
}
