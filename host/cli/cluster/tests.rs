use super::*;

const SLURM_ARRAY: &str = "SLURM_ARRAY_TASK_ID=5 SLURM_ARRAY_TASK_COUNT=4 SLURM_ARRAY_TASK_MIN=1 \
                           SLURM_ARRAY_TASK_MAX=7 SLURM_ARRAY_TASK_STEP=2";
const BATCH_SCRIPT: &str = "SLURM_PROCID=0 SLURM_NTASKS=8 SLURM_LOCALID=0 SLURM_TASKS_PER_NODE=8";
const HOLES: &str =
    "SLURM_ARRAY_TASK_ID=1 SLURM_ARRAY_TASK_COUNT=2 SLURM_ARRAY_TASK_MIN=1 SLURM_ARRAY_TASK_MAX=7";

fn with(settings: &str) -> Environment<impl Fn(&str) -> Option<String>> {
    Environment(move |name: &str| {
        let mut pairs = settings.split(' ').filter_map(|pair| pair.split_once('='));
        pairs.find(|pair| pair.0 == name).map(|pair| pair.1.to_owned())
    })
}

fn of(elements: Option<u32>) -> Extent {
    Extent { elements, ranks: None }
}

#[test]
fn each_launcher_gives_its_shard() {
    for (settings, shard) in [
        ("PMI_RANK=1 PMI_SIZE=2", "1/2"),
        ("SLURM_PROCID=3 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=4", "3/4"),
        (&format!("{BATCH_SCRIPT} OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3"), "2/3"),
        (SLURM_ARRAY, "2/4"),
        (&format!("{SLURM_ARRAY} SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2"), "5/8"),
        ("SGE_TASK_ID=6 SGE_TASK_FIRST=2 SGE_TASK_LAST=11 SGE_TASK_STEPSIZE=2", "2/5"),
        ("SGE_TASK_ID=undefined SGE_TASK_LAST=undefined PMI_RANK=1 PMI_SIZE=2", "1/2"),
        ("LSB_JOBINDEX=16 LSB_JOBINDEX_END=16 LSB_JOBINDEX_STEP=1", "15/16"),
        ("LSB_JOBINDEX=0 LSB_JOBINDEX_END=0 PMI_RANK=1 PMI_SIZE=2", "1/2"),
    ] {
        assert_eq!(with(settings).shard(of(None)).unwrap().to_string(), shard, "{settings}");
    }
}

#[test]
fn a_batch_script_is_not_taken_for_the_first_of_its_tasks() {
    assert_eq!(with(BATCH_SCRIPT).shard(of(None)).unwrap(), Shard::WHOLE);
    assert_eq!(with(BATCH_SCRIPT).on_node(), None);
    assert_eq!(
        with(&format!("{BATCH_SCRIPT} {SLURM_ARRAY}")).shard(of(None)).unwrap().to_string(),
        "2/4"
    );
}

#[test]
fn a_given_size_serves_schedulers_that_tell_none_and_reruns_single_elements() {
    for (settings, shard) in [
        ("JOB_COMPLETION_INDEX=0", "0/8"),
        ("PBS_ARRAY_INDEX=3", "3/8"),
        ("PBS_ARRAYID=8", "0/8"),
        ("PALS_RANKID=5", "5/8"),
        ("SGE_TASK_ID=3 SGE_TASK_FIRST=3 SGE_TASK_LAST=3", "2/8"),
        (HOLES, "1/8"),
    ] {
        assert_eq!(with(settings).shard(of(Some(8))).unwrap().to_string(), shard, "{settings}");
    }
}

#[test]
fn an_element_has_the_same_shard_in_its_array_and_alone_wherever_the_array_starts() {
    let slurm = |index, first, last| {
        let count = last - first + 1;
        format!(
            "SLURM_ARRAY_TASK_ID={index} SLURM_ARRAY_TASK_MIN={first} SLURM_ARRAY_TASK_MAX={last} \
             SLURM_ARRAY_TASK_COUNT={count}"
        )
    };
    let grid_engine = |index, first, last| {
        format!("SGE_TASK_ID={index} SGE_TASK_FIRST={first} SGE_TASK_LAST={last}")
    };
    let lsf = |index, first, last| {
        format!("LSB_JOBINDEX={index} LSB_JOBINDEX_END={last} LSB_JOBNAME=a[{first}-{last}]")
    };
    let schedulers: [&dyn Fn(u32, u32, u32) -> String; 3] = [&slurm, &grid_engine, &lsf];
    for (scheduler, first) in
        schedulers.into_iter().flat_map(|it| [(it, 1), (it, 11)]).chain([(schedulers[0], 0)])
    {
        let shard = |index| {
            let shard = with(&scheduler(index, first, first + 7)).shard(of(None)).unwrap();
            assert_eq!(with(&scheduler(index, index, index)).shard(of(Some(8))).unwrap(), shard);
            shard
        };
        let mut shards = Vec::from_iter((first..first + 8).map(shard));
        shards.sort();
        assert!(shards.into_iter().eq((0..8).map(|index| Shard { index, count: 8 })));
    }
}

#[test]
fn an_array_whose_start_is_unknown_gets_a_warning() {
    let warns = |name: &str, elements| {
        let settings = format!("LSB_JOBINDEX=11 LSB_JOBINDEX_END=20 LSB_JOBNAME={name}");
        let shard = with(&settings).shard(of(elements)).unwrap();
        (shard.to_string(), with(&settings).explain(shard, elements).concat().contains("warning"))
    };
    assert_eq!(warns("a[11]", None), ("10/20".into(), true));
    assert_eq!(warns("a[11]", Some(10)), ("0/10".into(), false));
    assert_eq!(warns("a[11-20]%4", None), ("0/10".into(), false));
}

#[test]
fn what_cannot_be_told_is_refused_with_the_remedy() {
    for (settings, elements, words) in [
        ("", None, "give --shard I/N"),
        (HOLES, None, "holes"),
        ("PBS_ARRAY_INDEX=3", None, "--shard auto/N"),
        ("PALS_RANKID=5", None, "--shard auto/N"),
        ("JOB_COMPLETION_INDEX=9", Some(8), "past an array of 8"),
    ] {
        let error = with(settings).shard(of(elements)).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn tasks_share_out_the_nodes_gpus_unless_each_has_its_own() {
    let step = "SLURM_STEP_TASKS_PER_NODE=2(x3),5 SLURM_NODEID=3 SLURM_LOCALID=4";
    for (resources, place) in [
        ("", Some("4/5")),
        ("SLURM_TRES_PER_TASK=cpu=8,gres/gpumem=4", Some("4/5")),
        ("SLURM_GPUS_PER_TASK=2", None),
        ("SLURM_GPU_BIND=per_task:2", None),
        ("SLURM_GPU_BIND=verbose,mask_gpu:0x3,0xc", None),
        ("SLURM_TRES_BIND=gres/nic:closest+gres/gpu:per_task:2", None),
        ("SLURM_GPUS_PER_TASK=2 SLURM_GPU_BIND=none", Some("4/5")),
        ("SLURM_TRES_BIND=gres/gpu:closest", Some("4/5")),
        ("PMI_LOCAL_RANK=1 PMI_LOCAL_SIZE=4", Some("1/4")),
        ("PALS_LOCAL_RANKID=2 PALS_LOCAL_SIZE=4", Some("2/4")),
        ("SLURM_TRES_PER_TASK=gres/gpu=2", None),
        ("SLURM_TRES_PER_TASK=cpu:8,gres/gpu:h100:2", None),
    ] {
        let found = with(&format!("{step} {resources}")).on_node();
        assert_eq!(found.map(|place| place.to_string()).as_deref(), place, "{resources}");
    }
}

#[test]
fn gpus_that_srun_has_bound_stay_a_tasks_own_under_any_mpi_plugin() {
    let step = "SLURM_PROCID=1 SLURM_LOCALID=1 SLURM_STEP_NUM_TASKS=2 SLURM_STEP_TASKS_PER_NODE=2";
    let shell = "SLURM_PROCID=0 SLURM_LOCALID=0 SLURM_STEP_NUM_TASKS=1 SLURM_STEP_TASKS_PER_NODE=1";
    let cray = "PMI_RANK=1 PMI_SIZE=2 PMI_LOCAL_RANK=1 PMI_LOCAL_SIZE=2";
    for (started, ranks, place) in [
        (step, cray, None),
        (step, "PALS_RANKID=1 PALS_LOCAL_RANKID=1 PALS_LOCAL_SIZE=2", None),
        (BATCH_SCRIPT, cray, Some("1/2")),
        (shell, cray, Some("1/2")),
        (shell, "OMPI_COMM_WORLD_LOCAL_RANK=1 OMPI_COMM_WORLD_LOCAL_SIZE=2", Some("1/2")),
        (shell, "MPI_LOCALRANKID=1 MPI_LOCALNRANKS=2", Some("1/2")),
    ] {
        for binding in ["SLURM_GPUS_PER_TASK=2", "SLURM_TRES_BIND=gres/gpu:per_task:2"] {
            let found = with(&format!("{started} {ranks} {binding}")).on_node();
            assert_eq!(found.map(|place| place.to_string()).as_deref(), place, "{started} {ranks}");
        }
    }
}

#[test]
fn the_ranks_of_an_element_never_share_a_shard_where_their_number_is_not_told() {
    let shard = |settings: &str, choice| {
        let Ok(ShardChoice::Auto(extent)) = parse_shard(choice) else { panic!("{choice}") };
        with(settings).shard(extent).map(|it| it.to_string()).map_err(|it| it.to_string())
    };
    for array in ["PBS_ARRAY_INDEX", "PBS_ARRAYID", "JOB_COMPLETION_INDEX"] {
        for variable in ["PALS_RANKID", "PMIX_RANK"] {
            for (element, rank) in
                (0..3).flat_map(|element| (0..4).map(move |rank| (element, rank)))
            {
                let settings = format!("{array}={element} {variable}={rank}");
                assert_eq!(shard(&settings, "auto/3x4"), Ok(format!("{}/12", 4 * element + rank)));
                assert!(shard(&settings, "auto/3").unwrap_err().contains("auto/NxR"));
            }
        }
    }
    assert_eq!(
        shard("PBS_ARRAY_INDEX=2 PALS_RANKID=0 PALS_LOCAL_SIZE=1", "auto/3").unwrap(),
        "2/3"
    );
    assert!(shard("PBS_ARRAY_INDEX=2 PALS_RANKID=4", "auto/3x4").is_err());
    assert!(shard("PBS_ARRAY_INDEX=2 PMI_RANK=0 PMI_SIZE=2", "auto/3x4").is_err());
}
