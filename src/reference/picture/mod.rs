//! Pictures of a search: all of it at once as text or DOT, or step by step as a web page.
//!
//! A search is first recorded, in words that `labels` gives: as an `outline` for `text` and `dot`, or as
//! a `film` for `html`.

mod dot;
mod film;
mod html;
mod labels;
mod outline;
mod text;

use labels::Labels;

use super::Stop;
use crate::ir::{Limit, Limits, Program, Query};

/// How a search is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PictureFormat {
    /// Every branch of the search, as an indented outline.
    #[default]
    Text,
    /// The same, as a graph for Graphviz.
    Dot,
    /// A self-contained page that steps through the trees of the tree semantics, each beside its
    /// flattened alternatives.
    Html,
}

/// Draws the search for all answers of the query, as far as it comes, and tells what stopped it early.
pub fn draw(
    program: &Program,
    query: &Query,
    limits: &Limits,
    format: PictureFormat,
) -> Result<(String, Option<Stop>), Limit> {
    let (labels, atoms) = Labels::start(program, query, limits)?;
    if format == PictureFormat::Html {
        let mut film = film::Film::default();
        let stop = film.record(&labels, &atoms).err();
        return Ok((html::write(&film, stop.as_ref()), stop));
    }
    let mut outline = outline::Outline::default();
    let stop = outline.record(&labels, &atoms).err();
    Ok((if format == PictureFormat::Dot { dot::write(&outline) } else { text::write(&outline) }, stop))
}
