//! `--shard`: a share given as I/N, or read from what a scheduler or an MPI launcher sets.

use super::parse;
use crate::error::{Error, Result};
use crate::store::Shard;

#[derive(Clone, Copy, Debug)]
pub(crate) enum ShardChoice {
    Given(Shard),
    Auto(Extent),
}

/// What the user has said of the job's size.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Extent {
    /// Of the job array or, outside one, the ranks.
    pub elements: Option<u32>,
    /// Within each element.
    pub ranks: Option<u32>,
}

pub(crate) fn parse_shard(text: &str) -> std::result::Result<ShardChoice, String> {
    let is_auto = |text: &str| text.trim().eq_ignore_ascii_case("auto");
    let shard =
        |index, count: &str| Shard::new(index, parse::small(count)?).map_err(|it| it.to_string());
    if is_auto(text) {
        return Ok(ShardChoice::Auto(Extent::default()));
    }
    let (index, count) =
        text.split_once('/').ok_or("write I/N, such as 0/4, or auto, auto/N or auto/NxR")?;
    if !is_auto(index) {
        return shard(parse::small(index)?, count).map(ShardChoice::Given);
    }
    let (elements, ranks) =
        count.split_once(['x', 'X']).map_or((count, None), |it| (it.0, Some(it.1)));
    let ranks = ranks.map(|ranks| shard(0, ranks)).transpose()?.map(|it| it.count);
    Ok(ShardChoice::Auto(Extent { elements: Some(shard(0, elements)?.count), ranks }))
}

/// The variables for a rank, the number of ranks, and both again within the node: those of Open MPI, of
/// Hydra (MPICH, Intel MPI), and the two sets of HPE's PALS. `srun` sets the last two as well, under
/// `--mpi=cray_shasta`.
const MPI_LAUNCHERS: [[&str; 4]; 4] = [
    [
        "OMPI_COMM_WORLD_RANK",
        "OMPI_COMM_WORLD_SIZE",
        "OMPI_COMM_WORLD_LOCAL_RANK",
        "OMPI_COMM_WORLD_LOCAL_SIZE",
    ],
    ["PMI_RANK", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"],
    ["PMI_RANK", "PMI_SIZE", "PMI_LOCAL_RANK", "PMI_LOCAL_SIZE"],
    ["PALS_RANKID", "", "PALS_LOCAL_RANKID", "PALS_LOCAL_SIZE"],
];

/// The variables that describe an element of a scheduler's job array. An empty name is never set.
struct JobArray {
    index: &'static str,
    first: &'static str,
    last: &'static str,
    step: &'static str,
    count: &'static str,
    /// The least index that the scheduler allows.
    least: u32,
    /// Whether an array may start above that.
    starts_anywhere: bool,
}

const INDEX_ONLY: JobArray = JobArray {
    index: "",
    first: "",
    last: "",
    step: "",
    count: "",
    least: 0,
    starts_anywhere: true,
};

const JOB_ARRAYS: [JobArray; 6] = [
    JobArray {
        index: "SLURM_ARRAY_TASK_ID",
        first: "SLURM_ARRAY_TASK_MIN",
        last: "SLURM_ARRAY_TASK_MAX",
        step: "SLURM_ARRAY_TASK_STEP",
        count: "SLURM_ARRAY_TASK_COUNT",
        ..INDEX_ONLY
    },
    JobArray {
        index: "SGE_TASK_ID",
        first: "SGE_TASK_FIRST",
        last: "SGE_TASK_LAST",
        step: "SGE_TASK_STEPSIZE",
        least: 1,
        ..INDEX_ONLY
    },
    JobArray {
        index: "LSB_JOBINDEX",
        last: "LSB_JOBINDEX_END",
        step: "LSB_JOBINDEX_STEP",
        least: 1,
        ..INDEX_ONLY
    },
    JobArray { index: "PBS_ARRAY_INDEX", ..INDEX_ONLY },
    JobArray { index: "PBS_ARRAYID", ..INDEX_ONLY },
    JobArray { index: "JOB_COMPLETION_INDEX", starts_anywhere: false, ..INDEX_ONLY },
];

/// The variables of this process, or those of a test.
pub(crate) struct Environment<F>(pub F);

impl<F: Fn(&str) -> Option<String>> Environment<F> {
    fn number(&self, name: &str) -> Result<Option<u32>> {
        let parse = |text: String| {
            let bad =
                |_| Error::Invalid(format!("{name} is {text:?}, not a number; give --shard I/N"));
            text.trim().parse().map_err(bad)
        };
        // Outside an array, Grid Engine sets its variables to this word.
        (self.0)(name).filter(|text| text != "undefined").map(parse).transpose()
    }

    fn pair(&self, index: &str, count: &str) -> Result<Option<Shard>> {
        let pair = self.number(index)?.zip(self.number(count)?);
        pair.map(|(index, count)| Shard::new(index, count)).transpose()
    }

    fn mpi_rank(&self) -> Result<Option<Shard>> {
        let mut ranks = MPI_LAUNCHERS.iter().map(|[rank, size, ..]| self.pair(rank, size));
        ranks.find_map(Result::transpose).transpose()
    }

    /// Whether this is one of several ranks.
    pub fn is_mpi_job(&self) -> bool {
        matches!(self.mpi_rank(), Ok(Some(rank)) if rank.count > 1)
    }

    /// MPI comes first, because its ranks inherit the Slurm variables of the script that started
    /// them. That script has `SLURM_PROCID` and `SLURM_NTASKS` too, though it is no task. Only what
    /// `srun` starts has `SLURM_STEP_NUM_TASKS`.
    fn task(&self) -> Result<Option<Shard>> {
        match self.mpi_rank()? {
            Some(rank) => Ok(Some(rank)),
            None => {
                let not_the_script = self.pair("SLURM_PROCID", "SLURM_NTASKS").ok().flatten();
                let step = self.pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")?;
                Ok(step.or(not_the_script.filter(|task| task.index > 0)))
            }
        }
    }

    /// The array that this process is an element of, and its index there.
    fn array(&self) -> Result<Option<(&'static JobArray, u32)>> {
        for array in &JOB_ARRAYS {
            // Outside an array, LSF sets its index to 0.
            if let Some(index) = self.number(array.index)?.filter(|&index| index >= array.least) {
                return Ok(Some((array, index)));
            }
        }
        Ok(None)
    }

    /// LSF has no variable for the first index, but some releases leave the range in the job's name.
    fn first_index(&self, array: &JobArray) -> Result<Option<u32>> {
        let in_name = || {
            let name = (self.0)("LSB_JOBNAME").filter(|_| array.index == "LSB_JOBINDEX")?;
            name.rsplit_once('[')?.1.split_once('-')?.0.parse().ok()
        };
        Ok(self.number(array.first)?.or_else(in_name))
    }

    /// An element's shard is its count of steps from the scheduler's least index, modulo the size of the
    /// array. That does not depend on where the array starts, so an element that is run again alone gets the
    /// same shard.
    fn array_element(&self, elements: Option<u32>) -> Result<Option<Shard>> {
        let Some((array, index)) = self.array()? else { return Ok(None) };
        let step = self.number(array.step)?.unwrap_or(1).max(1);
        let count = elements.map_or_else(|| self.size_of(array, step), Ok)?;
        let place = (index - array.least) / step;
        if place >= count && !array.starts_anywhere {
            let name = array.index;
            return Err(Error::Invalid(format!(
                "{name} is {index}, past an array of {count}; correct --shard auto/N"
            )));
        }
        Shard::new(place % count.max(1), count).map(Some)
    }

    /// An array that the scheduler describes may start anywhere and go in steps, but have no holes.
    fn size_of(&self, array: &JobArray, step: u32) -> Result<u32> {
        let first = self.first_index(array)?.unwrap_or(array.least);
        let span = self
            .number(array.last)?
            .map(|last| (last.saturating_sub(first) / step).saturating_add(1));
        let advice = "give --shard auto/N, with N the number of elements of the whole run";
        let name = array.index;
        match (self.number(array.count)?, span) {
            (Some(count), Some(span)) if count != span => {
                Err(Error::Invalid(format!("this job array has holes; {advice}")))
            }
            (Some(count), _) | (None, Some(count)) => Ok(count),
            (None, None) => Err(Error::Invalid(format!(
                "{name} is set, but this scheduler does not say how large its array is; {advice}"
            ))),
        }
    }

    /// Lines for the job's log, on how an element of an array came by its shard.
    pub fn explain(&self, shard: Shard, elements: Option<u32>) -> Vec<String> {
        let Ok(Some((array, index))) = self.array() else { return Vec::new() };
        let mut lines = vec![format!("element {index} of the job array is shard {shard}")];
        if elements.is_none()
            && self.number(array.count).is_ok_and(|it| it.is_none())
            && self.first_index(array).is_ok_and(|it| it.is_none())
        {
            lines.push(format!(
                "warning: this scheduler does not say where its array starts, so it is taken to start at {}. If it \
                 does not, some shards never run; give --shard auto/N, with N the number of elements",
                array.least
            ));
        }
        lines
    }

    /// With PMIx, a launcher such as PALS gives a rank but not the number of ranks.
    fn bare_rank(&self) -> Result<Option<u32>> {
        Ok(self.number("PALS_RANKID")?.or(self.number("PMIX_RANK")?))
    }

    /// This process among those of its element of an array.
    fn task_of_element(&self, ranks: Option<u32>) -> Result<Option<Shard>> {
        match (self.task()?, self.bare_rank()?, ranks) {
            (None, Some(rank), Some(ranks)) => Shard::new(rank, ranks).map(Some),
            (None, Some(0), None) if self.number("PALS_LOCAL_SIZE")? == Some(1) => Ok(None),
            (None, Some(_), None) => Err(Error::Invalid(
                "this launcher does not say how many ranks an element of the array has; give \
                 --shard auto/NxR, for N elements of R ranks each"
                    .into(),
            )),
            (task, _, Some(ranks)) if task.map_or(1, |task| task.count) != ranks => {
                Err(Error::Invalid(format!(
                    "this element of the array has not {ranks} ranks; correct --shard auto/NxR"
                )))
            }
            (task, ..) => Ok(task),
        }
    }

    /// Each task of each array element is one shard. The `extent` overrides the size of the array.
    pub fn shard(&self, Extent { elements, ranks }: Extent) -> Result<Shard> {
        let element = self.array_element(elements)?;
        let task = if element.is_some() { self.task_of_element(ranks)? } else { self.task()? };
        let elements = elements.map(|elements| elements.saturating_mul(ranks.unwrap_or(1)));
        match (element, task) {
            (Some(element), Some(task)) => Shard::new(
                element.index * task.count + task.index,
                element.count.saturating_mul(task.count),
            ),
            (Some(element), None) => Ok(element),
            (None, Some(task)) => Shard::new(task.index, elements.unwrap_or(task.count)),
            (None, None) if let Some(rank) = self.bare_rank()? => {
                let unknown = "this launcher gives a rank, but not the number of ranks; give it as --shard auto/N";
                Shard::new(rank, elements.ok_or_else(|| Error::Invalid(unknown.into()))?)
            }
            // A batch script that runs the program itself runs one copy of it.
            (None, None) if elements.is_none() && self.number("SLURM_PROCID")?.is_some() => {
                Ok(Shard::WHOLE)
            }
            (None, None) => Err(Error::Invalid(
                "--shard auto found no job array, Slurm task or MPI rank; start under a scheduler \
                 or mpirun, or give --shard I/N"
                    .into(),
            )),
        }
    }

    /// Whether `srun` has given each task GPUs of its own, by `--gpus-per-task` or by a binding. Slurm before
    /// 23.11 sets the variables with GPU in their names, and later releases those with TRES, as in
    /// `cpu=8,gres/gpu=2` and `gres/gpu:per_task:2`.
    fn has_own_gpus(&self) -> bool {
        let is_gpu = |resource: &str| {
            let name = resource.trim_start_matches("gres/").trim_start_matches("gres:");
            name.split([':', '=']).next() == Some("gpu")
        };
        let tres_bind = (self.0)("SLURM_TRES_BIND").unwrap_or_default();
        let binding = tres_bind
            .split('+')
            .find(|part| is_gpu(part))
            .map(String::from)
            .or((self.0)("SLURM_GPU_BIND"));
        // Under `closest` and `none`, several tasks may see the same GPUs.
        if let Some(binding) = binding {
            return ["per_task", "single", "map", "mask"].iter().any(|kind| binding.contains(kind));
        }
        (self.0)("SLURM_GPUS_PER_TASK").is_some()
            || (self.0)("SLURM_TRES_PER_TASK").is_some_and(|list| list.split(',').any(is_gpu))
    }

    /// Whether `srun` has started the ranks, and not a launcher that runs within one of its steps.
    fn is_task_of_step(&self) -> bool {
        let tasks = self.number("SLURM_STEP_NUM_TASKS").ok().flatten();
        let ranks = self.mpi_rank().ok().flatten().map(|rank| rank.count);
        (tasks.is_some() || (self.0)("SLURM_STEP_TASKS_PER_NODE").is_some())
            && tasks.zip(ranks).is_none_or(|(tasks, ranks)| tasks == ranks)
    }

    /// This task's place among those on its node that see the same GPUs.
    pub fn on_node(&self) -> Option<Shard> {
        let mpi = |[.., rank, size]: &[&str; 4]| self.pair(rank, size).ok()?;
        // The ranks of `mpirun` inherit the options of the job, but see all the GPUs of their node.
        let (of_mpirun, of_either) = MPI_LAUNCHERS.split_at(2);
        let is_bound = self.has_own_gpus() && self.is_task_of_step();
        of_mpirun.iter().chain(of_either.iter().filter(|_| !is_bound)).find_map(mpi).or_else(|| {
            // Slurm writes the counts for all nodes, as in "2(x3),1".
            let counts = (self.0)("SLURM_STEP_TASKS_PER_NODE").filter(|_| !self.has_own_gpus())?;
            let mut counts = counts.split(',').flat_map(|run| {
                let (count, nodes) =
                    run.trim_end_matches(')').split_once("(x").unwrap_or((run, "1"));
                std::iter::repeat_n(count, nodes.parse().unwrap_or(1))
            });
            let node = self.number("SLURM_NODEID").ok()?.unwrap_or(0);
            let count = counts.nth(node as usize)?.parse().ok()?;
            Shard::new(self.number("SLURM_LOCALID").ok()??, count).ok()
        })
    }
}

#[cfg(test)]
mod tests;
