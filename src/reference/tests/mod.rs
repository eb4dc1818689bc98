//! The paper's claims on random programs, and the behaviour of the engines and pictures.

mod lemmas;
mod paper;
