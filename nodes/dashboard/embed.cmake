# Run with -P. Writes the page's files, from FOLDER, into the C++ file OUTPUT.
file(READ ${FOLDER}/page.html html)
file(READ ${FOLDER}/style.css style)
# The parts of the script share one scope. Only main.js calls the others as it loads, so it goes last.
file(GLOB parts ${FOLDER}/script/*.js)
list(REMOVE_ITEM parts ${FOLDER}/script/main.js)
set(script "'use strict';\n")
foreach(part IN LISTS parts ITEMS ${FOLDER}/script/main.js)
  file(READ ${part} text)
  string(APPEND script "${text}")
endforeach()
file(WRITE ${OUTPUT} "#include \"nodes/dashboard/assets.h\"

const char* const baton::dashboard::kHtml = R\"asset(${html})asset\";
const char* const baton::dashboard::kStyle = R\"asset(${style})asset\";
const char* const baton::dashboard::kScript = R\"asset(${script})asset\";
")
