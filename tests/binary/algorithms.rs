//! The published algorithms and dispatching rules, their parameters, and comparisons of them.

use std::fs;

use tempfile::tempdir;
use tonic::Code;

use crate::{harness::*, message, proto::*};

#[test]
fn a_parameter_file_is_the_same_as_flags_and_history_has_each_generation() {
    let folder = tempdir().unwrap();
    let [par, history] =
        ["run.par", "run.csv"].map(|it| folder.path().join(it).display().to_string());
    fs::copy("examples/bagchi.prb", folder.path().join("b.prb")).unwrap();
    let text = "INTERFACE\n GRAPHICAL: 1\nGA\n PROBLEM: b.prb\n POPSIZE: 12\n GENERATIONS: 7\n \
                PROBCROSSOVER: 0.9\n PROBPMX: 0.3\n PROBMUTATION: 0.2\n PROBPIMUTATION: 0.4\n";
    fs::write(&par, text).unwrap();
    let from_file = run(&format!("solve --parameters {par} --history {history} --seed 3 -o -"));
    let from_flags =
        run("solve --example bagchi --algorithm soares --max-generations 7 --seed 3 -o - \
         --set population=12 --set crossover_rate=0.9 --set order_crossover_share=0.3 \
         --set mutation-rate=0.2 --set swap_mutation_share=0.4");
    assert_eq!(from_file.solution(), from_flags.solution());

    let history = fs::read_to_string(history).unwrap();
    let column = |index| history.lines().map(move |row| row.split(',').nth(index).unwrap());
    assert!(column(0).eq(["generation", "0", "1", "2", "3", "4", "5", "6", "7"]), "{history}");
    assert_eq!(column(2).next_back().unwrap(), from_file.solution().objective.to_string());

    for (text, words) in [
        ("GA\nPOPSIZ: 3", r#"run.par:2: unknown key "POPSIZ"; did you mean "POPSIZE"?"#),
        ("PROBPMX: 2", "run.par:1: PROBPMX: \"2\" is not valid; give a number from 0 to 1"),
        ("POPSIZE: 3\nPOPSIZE: 4", "given twice"),
        ("POPSIZE: 3", "names no PROBLEM"),
    ] {
        fs::write(&par, text).unwrap();
        run(&format!("solve --parameters {par}")).assert_fails(2, words);
    }
}

#[test]
fn unsupported_features_and_parameters_are_refused_by_name() {
    for (arguments, words) in [
        (
            "bagchi --algorithm serrels",
            "serrels cannot express alternative plans; use the algorithm hybrid or soares",
        ),
        ("pump-works --algorithm soares", "cannot express calendars"),
        ("sasm-jssp1 --algorithm mirabi", "anything but a flow line"),
        ("bagchi --set mutation_rate=0.1", r#"hybrid has no parameter "mutation_rate""#),
        ("bagchi --algorithm soares --set selection=best", "give one of tournament, roulette"),
        ("bagchi --algorithm soares --set population=0", "a whole number from 1 to 1000"),
    ] {
        run(&format!("solve --example {arguments}")).assert_fails(2, words);
    }
}

#[test]
fn the_summary_compares_the_default_with_the_best_rule() {
    let outcome = run("solve --example sasm-jssp2 --seed 1");
    let (_, best_rule) =
        outcome.stdout.split_once("% better than the best of 22 dispatching rules (").unwrap();
    let (rule, makespan) = best_rule.split_once(')').unwrap().0.split_once(", ").unwrap();
    let rule = rule.replace("active ", "--set scheme=active --algorithm=");
    let flag = if rule.starts_with('-') { "" } else { "--algorithm" };
    let by_rule = run(&format!("solve --example sasm-jssp2 {flag} {rule} -o -")).solution();
    assert_eq!(by_rule.objective.to_string(), makespan);
    assert!(
        outcome.stdout.contains(&format!("\n{:.1}% better", 100.0 - 44400.0 / by_rule.objective))
    );
}

#[test]
fn bench_compares_algorithms_in_each_format() {
    let bench = "bench examples/three-by-three.json --algorithm spt,hybh,mirabi --set scheme=serial --seeds 2";
    let best_known_table = "note,instance,best_known\nx,shops/three-by-three.txt,50\n";
    let csv =
        run_with_input(&format!("{bench} --format csv --best-known -"), best_known_table).stdout;
    assert_eq!(
        without_seconds(&csv),
        [
            "problem,algorithm,runs,best,mean,std dev,reference,gap %,violating",
            "three-by-three,spt,2,77,77.0,0.0,50,54.00,0",
            "three-by-three,hybh,2,63,63.0,0.0,50,26.00,0",
            "three-by-three,mirabi,0,,,,,,",
        ]
    );
    assert!(
        run(&format!("{bench} --format markdown"))
            .stdout
            .contains("| three-by-three | hybh | 2 | 63 |")
    );
    assert!(run(bench).stdout.contains("\nthree-by-three  spt  "));
    run_with_input(&format!("{bench} --best-known -"), "instance,best_known\na,many\n")
        .assert_fails(2, r#"stdin:2: best_known is "many""#);
}

#[tokio::test]
async fn the_server_lists_algorithms_and_checks_their_parameters() {
    let server = Server::start();
    let mut client = server.client().await;
    let listed = client.list_algorithms(ListAlgorithmsRequest {}).await.unwrap().into_inner();
    let printed = run("algorithms").stdout;
    assert_eq!(listed.algorithms.len(), 18);
    for algorithm in &listed.algorithms {
        assert!(printed.contains(&format!("{}: {}", algorithm.name, algorithm.description)));
        assert!(algorithm.parameters.iter().all(|it| !it.description.is_empty()));
    }
    let soares = &listed.algorithms[1];
    assert_eq!((soares.defaults.unwrap().population, soares.generations), (Some(30), Some(200)));

    let request = |parameters| -> SolveRequest {
        message! {"example": "sasm-jssp3", "options": {"algorithm": "soares", "parameters": parameters}}
    };
    let events =
        Events::read(start_solve(&mut client, request(serde_json::json!({"population": 9}))).await)
            .await;
    let in_effect = events.started.parameters.unwrap();
    assert_eq!((in_effect.population(), in_effect.crossover_rate()), (9, 0.6));
    assert_eq!(events.finished.generations, 200);

    let bad = serde_json::json!({"mutationRate": 2, "passes": 1});
    let status = client.solve(request(bad)).await.unwrap_err();
    assert_eq!(status.code(), Code::InvalidArgument);
    assert!(
        ["options.parameters.mutation_rate", "options.parameters.passes"]
            .iter()
            .all(|it| status.message().contains(it))
    );
}

#[test]
fn ctrl_c_keeps_the_seeds_that_a_bench_has_finished() {
    let arguments = "bench --example sasm-jssp3 --max-generations 1 --seeds 1000000 --format csv";
    let mut bench = Process::start(&mut command(arguments));
    bench.wait_for("seed 2:");
    bench.signal("INT");
    let table = bench.finish().stdout;
    assert!(table.contains("\nsasm-jssp3,hybrid,") && !table.contains("hybrid,0,"), "{table}");
}
