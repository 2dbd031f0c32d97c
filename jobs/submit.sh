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
for_sbatch=() folder=. sized=false nodes=0 waits=false
while (($# > 0)) && ! { [[ -f $1 ]] && tasks=$(sed -n 's/^# Tasks: //p' "$1") && [[ -n $tasks ]]; }; do
    case $1 in
    --ntasks-per-core*) ;;
    -n* | --nt*) sized=true ;;
    -N | --nodes) nodes=$2 ;;
    -N* | --nodes=*) nodes=${1#-N} nodes=${nodes#--nodes=} ;;
    -[db]* | -H | --dep* | --begin* | --hold) waits=true ;;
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

script=$(realpath "$1") status=0
kept=$(cd "$folder" && ETDBEAM_CHECKING=true bash "$script" "${@:2}" 3>&1 >&2) || status=$?
if ((status == 2)) && ! $waits; then
    echo "Nothing was submitted" >&2
else
    # Files may yet appear for a job that waits, and a login node may not run the program at all.
    ((status == 0)) || echo "The check has failed; submitting all the same" >&2
    sbatch "${for_sbatch[@]}" "$1" ${kept:+"--settled-in=$kept"} "${@:2}" && exit || status=$?
fi
[[ -z $kept ]] || rm -rf -- "$kept"
exit "$status"
