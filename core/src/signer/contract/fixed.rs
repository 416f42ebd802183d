//! Fields that can have one value only.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

macro_rules! fixed {
    ($($name:ident: $read_as:ty = $value:literal;)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) struct $name;

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $value.serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let expected = <$read_as>::from($value);
                let is_right = <$read_as>::deserialize(input)? == expected;
                is_right.then_some(Self).ok_or_else(|| D::Error::custom(concat!("expected ", stringify!($value))))
            }
        }

        #[cfg(test)]
        impl schemars::JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "const": $value })
            }
        }
    )*};
}

fixed! {
    Version: f64 = 1;
    True: bool = true;
    False: bool = false;
    StatementType: String = "aegis-authz/statement/1";
}
