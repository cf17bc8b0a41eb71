//! `edf import`, on task lists as spreadsheets save them.

use serde_json::json;

use crate::{Folder, Output};

fn import(sheet: &[u8], options: &str) -> (Folder, Output) {
    let folder = Folder::with(&[]);
    std::fs::write(folder.path("s.csv"), sheet).unwrap();
    let output = folder.edf(&format!("import s.csv {options}"));
    std::fs::write(folder.path("t.toml"), &output.out).unwrap();
    (folder, output)
}

/// Each describes `imu`, 120 us every 1 ms, and `control`, 1.5 ms every 4 ms.
#[test]
fn every_usual_sheet_gives_the_same_table() {
    let utf16: Vec<u8> =
        "\u{feff}Task\tWCET\tPeriod\r\nimu\t120 µs\t1 ms\r\ncontrol\t1.5 ms\t4 ms\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
    let sheets: [(&[u8], &str); 13] = [
        (b"Task,WCET (us),Period (ms),Deadline (ms)\nimu,120,1,1\ncontrol,1500,4,\n", ""),
        (b"\xef\xbb\xbfBudget, board B;;\r\n\r\nName;Execution time;Rate\r\nimu;0,12 ms;1 kHz\r\n;;\r\ncontrol;1,500 ms;250 Hz\r\n", ""),
        (b"sep=;\nTaskName;wcet_us;Frequency [Hz]\nimu;120;1.000\ncontrol;1.500;250\n", "--decimal comma"),
        (b"Task,BCET,WCET,Period\nimu,60,120,1\ncontrol,400,\"1,500\",4\n", "--unit us --unit period=ms --decimal point"),
        (b"Name|C|T\n|[\xb5s]|[ms]\nimu|120|1\ncontrol|1 500|4\nTotal|1620|5\n", ""),
        (b"Task,WCET,Unit,Period,Unit\nimu,120,us,1,kHz\ncontrol,1.5,ms,4,ms\n", ""),
        (b"Task,WCET,Period,Unit\nimu,120,1000,us\ncontrol,1.5,4,ms\n", ""),
        (b",ID,Task,WCET in s,Period in s\n,1,imu,1.2E-04,0.001\n,2,control,1.5e-3,.004\n", ""),
        (b"Aufgabe;Laufzeit (ms);Periode (ms)\nimu;0,12;1\ncontrol;1,5;4\n", "--column Aufgabe=name --column laufzeit=wcet --column Periode=period"),
        (b"Task,WCET (cycles),Rate (Hz)\nimu,12000,1000\ncontrol,150000,250\n", "--clock 100MHz"),
        (b"Task,WCET,Period,Rate\nSensors,,,\nimu,120us,,1kHz\nTask,WCET,Period,Rate\ncontrol,1.5ms,4ms,-\n", ""),
        (b"Task,Run time,WCET,Period\nimu,1 us,120 us,1 ms\ncontrol,1 us,1.5 ms,4 ms\n", "--column WCET=wcet"),
        (&utf16, ""),
    ];
    for (sheet, options) in sheets {
        let (folder, output) = import(sheet, options);
        output.is(0, &[]);
        let tasks = folder.json("check t.toml")["tasks"].clone();
        let figures = tasks
            .as_array()
            .unwrap()
            .iter()
            .map(|it| json!([it["name"], it["wcet_ns"], it["period_ns"]]));
        let expected =
            [json!(["imu", 120_000, 1_000_000]), json!(["control", 1_500_000, 4_000_000])];
        assert_eq!(figures.collect::<Vec<_>>(), expected, "{}", String::from_utf8_lossy(sheet));
    }
}

#[test]
fn what_is_ambiguous_or_wrong_gets_its_place_and_its_remedy() {
    let sheets: [(&[u8], &[&str]); 25] = [
        (
            b"Task,WCET,Period,Prio\na,1,9,1\nb,1,9,2\n",
            &["--unit us", "s.csv:2:3", "--priority-one highest"],
        ),
        (b"Task,WCET,Rate\na,1 us,9\n", &["--unit Hz"]),
        (b"Task;WCET;Period\na;1,500 us;9 ms\n", &["1500 or 1.500", "--decimal comma"]),
        (b"Task;WCET;Period\na;1.500 us;9 ms\n", &["--decimal point"]),
        (
            b"Task,WCET (ms),Period (ms),Deadline (ms)\na,1,5,10,\nb,1,10,\n",
            &["more cells than the header"],
        ),
        (b"Task,WCET (ticks),Period\na,1,9 ms\n", &["`WCET (ticks)`", "--column 'HEADER=wcet'"]),
        (b"Task,Run time,WCET,Period\na,1 us,1 us,9 ms\n", &["could give `wcet`"]),
        (b"Task,WCET,Period,Rate\na,1 us,9 ms,1 kHz\n", &["--column 'Rate=none'"]),
        (b"Task,WCET,Period\na,90 cycles,9 ms\n", &["--clock"]),
        (b"Task,WCET,Period\na,#REF!,9 ms\n", &["`#REF!` is no figure"]),
        (b"Task,WCET,Period\na,1 us,9 ms\nb,,9 ms\n", &["`wcet`", "s.csv:3:1"]),
        (b"Task,WCET,Period\na,1 us,9 ms\nA,1 us,9 ms\n", &["s.csv:3:1"]),
        (b"Task,WCET,Period\n\xec\xee\xf2\xee\xf0,1 us,9 ms\n", &["--encoding"]),
        (
            b"Task,WCET,Period\na,1 us,9 ms\nTask,WCET,Period,Deadline\nb,1 us,9 ms,1 ms\n",
            &["second header"],
        ),
        (b"ISR,WCET,Period\na,1 us,9 ms\nTask,WCET,Period\nb,1 us,9 ms\n", &["above the header"]),
        (b"Task,WCET,Period,Note\na,1 us,9 ms,\"6 inch\nb,1 us,9 ms,x\n", &["its quote"]),
        (b"Task,WCET,Period,Type\na,1 us,9 ms,Event handler\n", &["Write `task` or `interrupt`"]),
        (b"Task,WCET,Rate (/ms)\na,1 us,2\n", &["not in a plain unit"]),
        (b"Task,WCET,Period,Deadline (%)\na,1 us,9 ms,50\n", &["not in a plain unit"]),
        (b"Task,WCET (us),Period (ms),Unit\na,900,1,s\n", &["the column of units differ"]),
        (b"Task,WCET,Period,Non-preemptive\na,1 us,9 ms,1\n", &["yes or no"]),
        (
            b"Task,WCET,Period,Priority (1 = highest; 5 = lowest)\na,1 us,9 ms,1\n",
            &["'HEADER=priority'"],
        ),
        (b"Task,WCET,Period,Deadline (ticks)\na,1 us,9 ms,1\n", &["'HEADER=deadline'"]),
        (b"PK\x03\x04", &["is a workbook"]),
        (b"\n,,\n", &["empty"]),
    ];
    for (sheet, expected) in sheets {
        let (_, output) = import(sheet, "");
        output.is(2, expected);
        assert_eq!(output.out, "");
    }
}

#[test]
fn priorities_are_turned_round_only_if_one_is_the_highest() {
    for (header, options, first) in [
        ("Priority", "--priority-one highest", 2),
        ("Priority", "--priority-one lowest", 1),
        ("Priority (1 = highest)", "", 2),
    ] {
        let sheet = format!("Task,WCET,Period,{header}\na,1 us,9 ms,1\nb,1 us,9 ms,2\n");
        assert_eq!(
            import(sheet.as_bytes(), options).0.json("check t.toml")["tasks"][0]["priority"],
            first
        );
    }
}

#[test]
fn nothing_is_lost_in_silence_and_text_stays_text() {
    let sheet = b"Task,Type,BCET,WCET,Period,Notes,\n\xec\xee\xf2\xee\xf0 (1/2),task,1,1 us,9 ms,\"\"\"\n[[task]]\",x\nuart,ISR,1,1 us,9 ms,,\nlater,,,,,,\n";
    let (folder, output) = import(sheet, "--encoding windows-1251");
    output
        .is(0, &["name = \"мотор 1 2\"", "# Notes: \" [[task]]", "[[interrupt]]\nname = \"uart\""]);
    for note in ["left out: `BCET` and `column 7`", "the row `later`", "`мотор (1/2)` is now"]
    {
        assert!(output.err.contains(note) && output.out.contains(note), "{note}: {}", output.err);
    }
    folder.edf("check t.toml").is(0, &["1 task and 1 interrupt"]);
}

#[test]
fn what_is_inferred_is_told() {
    let (_, output) = import(b"Task;WCET (us);Period (ms)\na;1.500;2.5\nInterrupts\nb;1;2\n", "");
    for note in ["`1.500` was read as 1.500", "preempt every task: `b`", "the best are assigned"] {
        assert!(output.err.contains(note), "{note}: {}", output.err);
    }
}

#[test]
fn other_commands_say_to_import_a_sheet() {
    let sheet = "Task,WCET,Period\na,1 us,9 ms\n";
    let rust = "#[edf_feasible(file = \"s.csv\")] mod schedule {}";
    let folder = Folder::with(&[("s.csv", sheet), ("s.txt", sheet), ("main.rs", rust)]);
    for command in [
        "check s.csv",
        "margins s.txt",
        "simulate s.csv",
        "report s.csv",
        "verify s.csv",
        "measure s.csv --log -",
        "check main.rs",
    ] {
        let output = folder.edf(command);
        output.is(2, &["edf import s."]);
        assert_eq!(output.err.matches("error").count(), 1, "{}", output.err);
    }
}

#[test]
fn a_name_is_the_same_with_its_accents_apart() {
    let (apart, whole) = ("re\u{301}gler", "r\u{e9}gler");
    let toml = format!(
        "[[task]]\nname = \"{apart}\"\nwcet = \"1 us\"\nperiod = \"9 ms\"\nuses = {{ \"{apart}\" = \"1 us\" }}\n\
         [[task]]\nname = \"b\"\nwcet = \"1 us\"\nafter = \"{whole}\"\nuses = {{ \"{whole}\" = \"1 us\" }}\n"
    );
    let rust = format!(
        "#[edf_feasible] mod schedule {{ #[timing(wcet = 1us, period = 9ms, uses({apart} = 1us))] fn {apart}() {{}}\n\
         #[timing(wcet = 1us, after = {whole}, uses({whole} = 1us))] fn b() {{}} }}"
    );
    let twice = toml.replace("\"b\"", &format!("\"{whole}\""));
    let (folder, _) = import(format!("Task,WCET,Period\n{apart},1 us,9 ms\n").as_bytes(), "");
    for (file, text) in [("a.toml", &toml), ("a.rs", &rust), ("twice.toml", &twice)] {
        std::fs::write(folder.path(file), text).unwrap();
    }
    for file in ["t.toml", "a.toml", "a.rs"] {
        let answer = folder.json(&format!("check {file}"));
        assert_eq!(answer["tasks"][0]["name"], whole, "{file}");
        assert!(!answer["notes"].to_string().contains("only"), "{answer}");
    }
    folder.edf("check twice.toml").is(2, &[whole]);
}
