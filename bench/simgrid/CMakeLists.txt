# The library's own sources on SimGrid's MPI. simulated_ranks.py configures this with CC=smpicc.
cmake_minimum_required(VERSION 3.21)
project(simulated_step LANGUAGES C)

add_subdirectory(../.. etdbeam EXCLUDE_FROM_ALL)
add_executable(simulated_step simulated_step.c)
target_link_libraries(simulated_step PRIVATE etdbeam_core)
