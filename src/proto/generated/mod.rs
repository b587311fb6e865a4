//! The types that `build.rs` generates from `proto/`, with their canonical JSON.

mod number;

use itertools::Itertools;
pub use packages::{
    google::protobuf::{Duration, FieldMask, Timestamp},
    shopwright::v1::*,
};

/// The compiled protos, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The decoded [`DESCRIPTORS`].
pub static POOL: std::sync::LazyLock<prost_reflect::DescriptorPool> =
    std::sync::LazyLock::new(|| {
        prost_reflect::DescriptorPool::decode(DESCRIPTORS)
            .expect("the built-in descriptors are valid")
    });

#[allow(clippy::all, missing_docs, unused, reason = "generated code")]
mod packages {
    pub mod google {
        pub mod protobuf {
            include!(concat!(env!("OUT_DIR"), "/google.protobuf.rs"));
        }
    }

    pub mod shopwright {
        pub mod v1 {
            use super::super::super::number::Number;

            include!(concat!(env!("OUT_DIR"), "/shopwright.v1.rs"));
            include!(concat!(env!("OUT_DIR"), "/shopwright.v1.serde.rs"));
        }
    }
}

/// Reads and writes a well-known type as a JSON string, by way of the same type in `prost_types`.
/// Text that `$is_acceptable` rejects is refused.
macro_rules! json_as_text {
    ($name:ident, $example:literal, $is_acceptable:expr) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let Self { seconds, nanos } = *self;
                serializer.collect_str(&prost_types::$name { seconds, nanos })
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let text = Some(String::deserialize(deserializer)?).filter($is_acceptable);
                let prost_types::$name { seconds, nanos } = text
                    .and_then(|text| text.parse().ok())
                    .ok_or_else(|| serde::de::Error::custom(concat!("write it like ", $example)))?;
                Ok(Self { seconds, nanos })
            }
        }
    };
}

json_as_text!(Duration, "\"1.5s\"", |_| true);
// Prost reads a time with no zone as UTC, which is seldom what a plant means.
json_as_text!(Timestamp, "\"2027-01-04T06:00:00+01:00\", with Z or its offset from UTC", |text| {
    text.get(10..).is_some_and(|time| time.contains(['Z', 'z', '+', '-']))
});

impl serde::Serialize for FieldMask {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.paths.iter().map(heck::AsLowerCamelCase).format(","))
    }
}

impl<'de> serde::Deserialize<'de> for FieldMask {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let paths = text.split_terminator(',').map(|it| heck::AsSnakeCase(it).to_string());
        Ok(Self { paths: paths.collect() })
    }
}

impl From<std::time::Duration> for Duration {
    fn from(duration: std::time::Duration) -> Self {
        let seconds = duration.as_secs().try_into().unwrap_or(i64::MAX);
        Self { seconds, nanos: duration.subsec_nanos() as i32 }
    }
}

impl Duration {
    /// The whole span in seconds.
    pub(crate) fn as_secs_f64(&self) -> f64 {
        self.seconds as f64 + f64::from(self.nanos) / 1e9
    }
}
