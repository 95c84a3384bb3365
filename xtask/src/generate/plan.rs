//! Decides the names, folders and dependency graph of a generated project.

use std::collections::BTreeSet;

use fastrand::Rng;

const SUBJECTS: [&str; 24] = [
    "Account", "Address", "Audit", "Basket", "Billing", "Catalog", "Coupon", "Customer",
    "Delivery", "Dispute", "Export", "Invoice", "Ledger", "Locale", "Mandate", "Order", "Payment",
    "Payout", "Product", "Refund", "Report", "Route", "Stock", "Webhook",
];
const ROLES: [&str; 12] = [
    "Api", "Codec", "Filter", "Form", "List", "Model", "Query", "Rules", "State", "Store", "Table",
    "View",
];

/// Modules in one feature folder.
const FOLDER_SIZE: usize = 12;
/// Folders in one area.
const AREA_SIZE: usize = 10;

pub struct Module {
    pub name: String,
    pub folder: String,
    /// Indices of earlier modules.
    pub dependencies: Vec<usize>,
    pub has_interface: bool,
}

/// The first few modules are shared by all, the very first by most. The rest sit in feature
/// folders, where they use their neighbours and now and then another feature.
pub fn modules(count: usize, rng: &mut Rng) -> Vec<Module> {
    let shared = (count / 25).clamp(1, 200);
    let module = |index: usize| {
        let feature = index.checked_sub(shared).map(|rank| rank / FOLDER_SIZE);
        let subject = SUBJECTS[feature.unwrap_or(index) % SUBJECTS.len()];
        let folder = feature.map_or("shared".into(), |feature| {
            format!("area{}/{}{feature}", feature / AREA_SIZE, subject.to_lowercase())
        });
        let folder_start = feature.map_or(index, |feature| shared + feature * FOLDER_SIZE);
        Module {
            name: format!("{subject}{}{index}", ROLES[index % ROLES.len()]),
            folder,
            dependencies: dependencies(index, shared.min(index), folder_start, rng),
            has_interface: index > 0 && rng.u8(..5) == 0,
        }
    };
    (0..count).map(module).collect()
}

fn dependencies(index: usize, shared: usize, folder_start: usize, rng: &mut Rng) -> Vec<usize> {
    let mut chosen = BTreeSet::new();
    for _ in 0..if index == 0 { 0 } else { rng.usize(2..9) } {
        chosen.insert(match rng.u8(..10) {
            0..3 if folder_start < index => rng.usize(folder_start..index),
            3 => rng.usize(..index),
            _ => skewed(shared, rng),
        });
    }
    chosen.into_iter().collect()
}

/// A number below `limit`, each about as likely as the inverse of its rank.
fn skewed(limit: usize, rng: &mut Rng) -> usize {
    let rank = (limit as f64 + 1.0).powf(rng.f64()) as usize;
    rank.clamp(1, limit) - 1
}
