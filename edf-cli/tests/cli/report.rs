//! What a reviewer reads in the report.

use crate::{Folder, example};

fn page(table: &str) -> String {
    Folder::with(&[("t.toml", table)]).edf("report t.toml -o -").out
}

fn task(name: &str, keys: &str) -> String {
    format!("[[task]]\nname = \"{name}\"\n{}\n", keys.replace("; ", "\n"))
}

#[track_caller]
fn assert_has(page: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(page.contains(part), "{part} is not in {page}"));
}

#[test]
fn the_banner_tells_how_much_room_is_left() {
    for (wcet, expected) in [
        (
            400,
            [
                "verdict good",
                "can grow by 100%",
                "`b` needs 50% of its deadline, and its WCET alone can grow by 125%",
            ],
        ),
        (850, ["verdict tight", "with little room", "can grow by 5.2%"]),
        (900, ["verdict tight", "with no room", "needs 100% of its deadline"]),
        (901, ["verdict bad", "must shrink by 0.1%", "overloaded"]),
    ] {
        let table = format!(
            "scheduler = \"fixed-priority\"\nunit = \"us\"\n{}{}",
            task("a", "wcet = 100; period = 1000; priority = 2"),
            task("b", &format!("wcet = {wcet}; period = 1000; priority = 1"))
        );
        let page = page(&table).replace("<code>", "`").replace("</code>", "`");
        assert_has(&page, &expected);
        assert_eq!(page.contains("<tbody class=\"tightest\"><tr class=\"\"><td>b<"), wcet <= 900);
    }
}

#[test]
fn plots_agree_with_the_table_under_ticks_and_jitter() {
    let table = format!(
        "scheduler = \"fixed-priority\"\nunit = \"us\"\ntimer = \"1 kHz\"\n{}",
        task("a", "wcet = 1234.5; period = 10000; jitter = 2000")
    );
    let expected = [
        "<td>4.24 ms</td><td>10 ms</td><td>42.4%</td>",
        "response 4.24 ms, deadline 10 ms",
        "up to 3 ms late",
        "reaches its response of 4.24 ms",
    ];
    assert_has(&page(&table), &expected);
}

#[test]
fn on_a_feasible_page_nothing_is_drawn_above_the_capacity() {
    let page = page(&format!("background = \"20 us\"\n{}", example("quadcopter")));
    let heights = |plot: &str, class: &str| -> Vec<(f64, f64)> {
        let points = plot
            .split_once(&format!("<polyline class=\"{class}\" points=\""))
            .unwrap()
            .1
            .split('"')
            .next()
            .unwrap();
        points
            .split(' ')
            .map(|it| {
                it.split_once(',').map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).unwrap()
            })
            .collect()
    };
    let plots: Vec<&str> =
        page.split("<svg").filter(|plot| plot.contains("<polyline class=\"blocked\"")).collect();
    assert_eq!(plots.len(), 2);
    for plot in plots {
        let capacity = heights(plot, "capacity");
        for (x, y) in heights(plot, "blocked") {
            // A higher point has a lower number.
            assert!(capacity.iter().any(|it| it.0 == x && it.1 <= y + 0.1), "{x} {y}");
        }
    }
}

#[test]
fn the_page_names_its_input_and_parts_work_from_overhead() {
    let keys = "scheduler = \"fixed-priority\"\nunit = \"us\"\ncontext_switch = 5\nheadroom = \"10%\"\nclock = \"1 MHz\"\n";
    let table = keys.to_owned()
        + &task("a", "wcet = \"100 cycles\"; period = 1000; suspends = { count = 1, total = 50 }")
        + &task("b", "wcet = 100; after = \"a\"");
    let expected = [
        "20.0% work, 2.0% headroom and 3.0% overhead",
        "<td>a</td><td>1</td><td>0.05 ms</td>",
        "<td>b</td><td>a</td>",
        "if only the figures in cycles change with it",
        "Every figure is stated.",
        "43f80f80ba34201457f93d6e23daa4f5c958528ce12764019c345536510781a9",
    ];
    assert_has(&page(&table), &expected);
    assert_has(&page(&table.replace('\n', "\r\n")), &expected[5..]);
}
