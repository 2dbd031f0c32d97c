#!/bin/bash
# sbatch, with the account and partition of site.sh. First it has etdbeam check the options, and
# keeps them and the program for the job.
# Usage: submit.sh [sbatch's options] SCRIPT [etdbeam's options]
set -eo pipefail
ETDBEAM_JOBS=$(cd "$(dirname "$0")" && pwd)
export ETDBEAM_JOBS
# shellcheck source=jobs/site.sh
source "${ETDBEAM_SITE:-$ETDBEAM_JOBS/site.sh}"

# A script that names its tasks is written to be run for a check. Any other goes straight to sbatch.
for_sbatch=() folder=. sized=false nodes=0 waits=false array=${SBATCH_ARRAY_INX:-}
while (($# > 0)) && ! { [[ -f $1 ]] && tasks=$(sed -n 's/^# Tasks: //p' "$1") && [[ -n $tasks ]]; }; do
    case $1 in
    --ntasks-per-core*) ;;
    -n* | --nt*) sized=true ;;
    -N | --nodes) nodes=$2 ;;
    -N* | --nodes=*) nodes=${1#-N} nodes=${nodes#--nodes=} ;;
    -[db]* | -H | --dep* | --begin* | --hold) waits=true ;;
    -a | --array) array=$2 ;;
    -a* | --array=*) array=${1#-a} array=${array#--array=} ;;
    -D | --chdir) folder=$2 ;;
    -D* | --chdir=*) folder=${1#-D} folder=${folder#--chdir=} ;;
    esac
    for_sbatch+=("$1")
    shift
done
(($# > 0)) || exec sbatch "${for_sbatch[@]}"

# As an #SBATCH line, --ntasks would overrule a user's --nodes and --ntasks-per-node.
[[ ! $nodes =~ ^[0-9]+ ]] || ((BASH_REMATCH[0] <= tasks)) || tasks=${BASH_REMATCH[0]}
$sized || grep -qE '^#SBATCH +(-n|--ntasks(-per-node)?[= ])' "$1" || for_sbatch=(--ntasks="$tasks" "${for_sbatch[@]}")

# The check prints the job's kept folder, and for an array its last index. Bad input ends it with 2.
script=$(realpath "$1") status=0
answers=$(cd "$folder" && ETDBEAM_CHECKING=true ETDBEAM_JOB_WAITS=$waits bash "$script" "${@:2}" 3>&1 >&2) || status=$?
{ IFS= read -r kept; read -r last || true; } <<<"$answers"
if [[ -n $last && -z $array ]]; then
    for_sbatch=(--array="0-$last" "${for_sbatch[@]}")
elif [[ -n $last ]]; then
    highest=$(sed 's/%.*//; s/:[0-9]*//g' <<<"$array" | tr ',-' '\n' | sort -n | tail -n 1)
    ((highest >= last)) || echo "Warning: --array=$array leaves out runs; all are 0-$last" >&2
    ((highest <= last)) || { echo "--array=$array is too large; the runs are 0-$last" >&2 && status=2; }
fi
if ((status == 2)); then
    echo "Nothing was submitted" >&2
else
    # Files may yet appear for a job that waits, and a login node may not run the program at all.
    ((status == 0)) || echo "The check has failed; submitting all the same" >&2
    sbatch "${for_sbatch[@]}" "$1" ${kept:+"--settled-in=$kept"} "${@:2}" && exit || status=$?
fi
[[ -z $kept ]] || rm -rf -- "$kept"
exit "$status"
