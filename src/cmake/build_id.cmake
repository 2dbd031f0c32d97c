# A script: writes OUTPUT from TEMPLATE, with a hash of the files OBJECTS. The program and the library
# are linked from the same ones, so a run may pass between them as within one build.
set(hashes "")
foreach(object IN LISTS OBJECTS)
  file(SHA1 ${object} hash)
  string(APPEND hashes ${hash})
endforeach()
string(SHA1 whole "${hashes}")
string(SUBSTRING ${whole} 0 12 id)
configure_file(${TEMPLATE} ${OUTPUT} @ONLY)
file(TOUCH ${OUTPUT})
