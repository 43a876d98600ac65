//! trajdb
