//! Turns the run of an earlier format into today's. No other file knows how those were written.
//!
//! Formats 1 and 2 kept one configuration, which each extension rewrote, and named some groups by their
//! place in it. It is split here into what all requests share and a plan for each, and each group gets
//! the name that says all that its counts depend on.

use super::{FORMAT_VERSION, Fields};
use gpu_kernels::{Facts, Map};
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};

/// Gives today's name of a group, if that is another.
pub(super) type Renaming = Box<dyn Fn(&str) -> Option<String>>;
/// The plans, of which the last was asked for last, and the names of their groups.
type Split = (Vec<Value>, Renaming);

/// Rewrites the line of a run or of a header. Settings that make no sense are left for their method to refuse.
pub(super) fn upgrade(line: &mut Fields) -> Renaming {
    let unchanged = || -> Split { (vec![json!({})], Box::new(|_| None)) };
    if line.get("format") == Some(&json!(FORMAT_VERSION)) {
        return unchanged().1;
    }
    fill(line, json!({ "rules": 1, "cut": 1, "finished": true }));
    let method = line.get("method").and_then(Value::as_str).unwrap_or_default().to_owned();
    let config = line.get_mut("config").and_then(Value::as_object_mut);
    let split = config.and_then(|config| match &*method {
        "estimate" => estimate(config),
        "sample" => sample(config),
        "refine" | "components" => rounds(config),
        _ => None,
    });
    let (plans, renaming) = split.unwrap_or_else(unchanged);
    line.extend([("format".into(), FORMAT_VERSION.into()), ("plans".into(), plans.into())]);
    renaming
}

/// The name under which a group may have been claimed before it was renamed.
pub(super) fn claimed_as(group: &str) -> &str {
    group.split(':').next().unwrap_or(group)
}

fn fill(object: &mut Fields, defaults: Value) {
    for (key, value) in defaults.as_object().into_iter().flatten() {
        object.entry(key).or_insert(value.clone());
    }
}

fn take_list(config: &mut Fields, key: &str) -> Vec<Value> {
    config.shift_remove(key).and_then(|list| list.as_array().cloned()).unwrap_or_default()
}

fn estimate(config: &mut Fields) -> Option<Split> {
    let map = match (config.get("map").and_then(Value::as_str), config.get("degree")) {
        (Some("tricorn"), _) => Map::Tricorn,
        (Some(_), _) => Map::BurningShip,
        (None, degree) => Map::Multibrot {
            degree: degree.and_then(Value::as_u64).unwrap_or(2).clamp(2, 16) as u32,
        },
    };
    let first = ["sizes", "rasters", "max_iter"].map(|key| (key, config.shift_remove(key)));
    let first = Value::from_iter(first);
    // A size had the most rasters that were ever asked of it, and was raised through each higher limit.
    let (mut sizes, mut plans) = (BTreeMap::<u64, (u64, Vec<u64>)>::new(), Vec::new());
    for request in [first].into_iter().chain(take_list(config, "later")) {
        let mut batches = Vec::new();
        for size in request["sizes"].as_array()? {
            let (size, asked) = (size.as_u64()?, request["max_iter"].as_u64());
            let (rasters, limits) = sizes.entry(size).or_default();
            let limit = asked.unwrap_or_else(|| Facts::of(map).default_limit(size));
            *rasters = request["rasters"].as_u64()?.max(*rasters);
            limits.extend(limits.last().is_none_or(|&last| limit > last).then_some(limit));
            batches.push(
                json!({ "size": size, "rasters": rasters, "limits": limits, "is_wide": false }),
            );
        }
        plans.push(json!({ "batches": batches }));
    }
    let rename = move |name: &str| {
        let (raster, last) = name.split_once(" to ").map_or((name, None), |it| (it.0, Some(it.1)));
        let limits = &sizes.get(&raster.split('/').next()?.parse().ok()?)?.1;
        let limits = Vec::from_iter(limits.iter().map(u64::to_string));
        let place = last.map_or(Some(0), |last| limits.iter().position(|limit| limit == last))?;
        Some(format!("{raster} at {}", limits[..=place].join(" to ")))
    };
    Some((plans, Box::new(rename)))
}

fn sample(config: &mut Fields) -> Option<Split> {
    let mut number = |key| config.shift_remove(key).and_then(|value| value.as_u64());
    let (points, repeats, more) = (number("points")?, number("repeats")?, number("more_repeats"));
    let mut counts = [vec![points.into()], take_list(config, "more_points")].concat();
    counts.sort_by_key(Value::as_u64);
    let plan = |asked: u64| json!({ "points": counts, "repeats": asked, "stride": repeats });
    let mut plans = vec![plan(repeats), plan(repeats.saturating_add(more.unwrap_or(0)))];
    plans.dedup();
    let regions = config.get("region")?.as_array()?.len() as u64;
    let rename = move |name: &str| {
        let number: u64 = name.strip_prefix("set ")?.parse().ok()?;
        let (set, region) = (number.checked_div(regions)?, number % regions);
        Some(format!("set {points}/{}/{}/{region}", set.checked_div(repeats)?, set % repeats))
    };
    Some((plans, Box::new(rename)))
}

fn rounds(config: &mut Fields) -> Option<Split> {
    let mut first = vec![config.shift_remove("first").or_else(|| config.shift_remove("plan"))?];
    let mut later = [take_list(config, "later"), take_list(config, "top_ups")].concat();
    let [mut alternatives, mut superseded, steps] =
        ["alternatives", "superseded", "requests"].map(|key| take_list(config, key));
    let mut names = HashMap::new();
    for round in [&mut first, &mut alternatives, &mut later, &mut superseded].into_iter().flatten()
    {
        let get = |key| &round[key];
        let (name, rest) = match get("threshold").as_f64().zip(get("crown").as_f64()) {
            Some((threshold, crown)) => (
                format!("round {} at {threshold:e}", get("stream")),
                format!("{crown:e}/{}", get("units")),
            ),
            None => (
                format!("round {}", get("stream")),
                ["rows", "side", "limit", "thin_from"].map(|key| get(key).to_string()).join("/"),
            ),
        };
        names.entry(name.clone()).or_insert(format!("{name}: {rest}"));
        fill(round.as_object_mut()?, json!({ "is_elastic": false }));
    }
    let [error, time, pilot] =
        ["error", "time", "pilot"].map(|key| config.shift_remove(key).unwrap_or_default());
    let plan = |error: &Value, later: &[Value], steps: &[Value]| {
        json!({
            "error": error, "time": time, "first": first[0], "alternatives": alternatives,
            "later": later, "steps": steps, "pilot": pilot, "is_always_extended": true,
        })
    };
    // Where each extension has added one round, the rounds of each earlier goal are known.
    let mut plans = Vec::new();
    if steps.len() == later.len() + 1 && time.is_null() {
        plans.extend((0..later.len()).map(|n| plan(&steps[n]["error"], &later[..n], &steps[..=n])));
    } else if !time.is_null() && !error.is_null() {
        plans.push(plan(&Value::Null, &[], &[]));
    }
    plans.push(plan(&error, &later, &steps));
    Some((plans, Box::new(move |name| names.get(name).cloned())))
}
