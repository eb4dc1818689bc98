//! Bytes that are not UTF-8, kept in a string. Elpi's strings are bytes, and a program that copies
//! a file must not change it.
//!
//! The last 128 code points, which no text is meant to hold, stand for the bytes from 0x80 on.

use std::borrow::Cow;

const ZERO: u32 = 0x10_FF00;
/// In UTF-8 each of them starts with this byte.
const LEAD: u8 = 0xF4;

/// What stands for a byte from 0x80 on.
pub fn character(byte: u8) -> char {
    char::from_u32(ZERO + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// The byte that a character stands for, if it does.
pub fn byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).wrapping_sub(ZERO)).ok().filter(|byte| !byte.is_ascii())
}

/// How many bytes a character stands for.
pub fn width(character: char) -> usize {
    if byte(character).is_some() { 1 } else { character.len_utf8() }
}

fn may_occur_in(text: &str) -> bool {
    text.as_bytes().contains(&LEAD)
}

/// The bytes that a text stands for.
pub fn bytes(text: &str) -> Cow<'_, [u8]> {
    if !may_occur_in(text) {
        return text.as_bytes().into();
    }
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes.into()
}

/// The text that stands for these bytes of UTF-8.
pub fn text(valid: &str) -> Cow<'_, str> {
    if !may_occur_in(valid) {
        return valid.into();
    }
    let mut text = String::with_capacity(valid.len());
    for given in valid.chars() {
        match byte(given) {
            Some(_) => text.extend(given.encode_utf8(&mut [0; 4]).bytes().map(character)),
            None => text.push(given),
        }
    }
    text.into()
}

/// Splits a text after so many of the bytes that it stands for, unless that is within a character.
pub fn split_at(text: &str, mut count: usize) -> Option<(&str, &str)> {
    if !may_occur_in(text) {
        return text.split_at_checked(count);
    }
    let mut rest = text.chars();
    while count > 0 {
        count = count.checked_sub(width(rest.next()?))?;
    }
    Some(text.split_at(text.len() - rest.as_str().len()))
}
