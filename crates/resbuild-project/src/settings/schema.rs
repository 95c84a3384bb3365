//! Keeps `npm/schema.json` equal to what the settings' types say.

use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::Value;

use super::{FILE_NAME, Settings};

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../npm/schema.json");

/// TOML has no null, and Rust's widths of numbers are not formats that editors know.
fn suit_toml(schema: &mut Schema) {
    schema.remove("format");
    if schema.get("default").is_some_and(Value::is_null) {
        schema.remove("default");
    }
    for key in ["type", "enum"] {
        if let Some(Value::Array(choices)) = schema.get_mut(key) {
            choices.retain(|choice| !choice.is_null() && choice != "null");
        }
    }
    if let Some([only]) = schema.get("type").and_then(Value::as_array).map(Vec::as_slice) {
        schema.insert("type".into(), only.clone());
    }
    if let Some(Value::Array(mut choices)) = schema.remove("anyOf") {
        choices.retain(|choice| choice["type"] != "null");
        let [Value::Object(only)] = &mut choices[..] else { panic!("a setting has one type") };
        schema.ensure_object().append(only);
    }
}

fn generate(published: &Value) -> String {
    let settings = SchemaSettings::draft07().with(|settings| settings.inline_subschemas = true);
    let generator = settings.with_transform(RecursiveTransform(suit_toml)).into_generator();
    let mut schema = generator.into_root_schema_for::<Settings>().to_value();
    schema["title"] = FILE_NAME.into();
    // The rules are in a later crate, whose test keeps these up to date.
    schema["properties"]["lint"]["properties"] =
        published["properties"]["lint"]["properties"].clone();
    // The order of keys would otherwise depend on which of serde_json's features are on.
    schema.sort_all_objects();
    format!("{schema:#}\n")
}

#[test]
fn the_published_schema_is_up_to_date() {
    let published = std::fs::read_to_string(PATH).unwrap().replace("\r\n", "\n");
    let wanted = generate(&serde_json::from_str(&published).unwrap());
    if std::env::var_os("RESBUILD_WRITE_DOCS").is_some() {
        return std::fs::write(PATH, wanted).unwrap();
    }
    assert!(published == wanted, "run this test with RESBUILD_WRITE_DOCS=1 to renew {PATH}");
}
