baton_library(dashboard baton_base baton_proto_meta absl::strings OpenSSL::Crypto)

file(GLOB scripts CONFIGURE_DEPENDS script/*.js)
set(assets ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)
add_custom_command(OUTPUT ${assets} DEPENDS embed.cmake page.html style.css ${scripts} VERBATIM
                   COMMAND ${CMAKE_COMMAND} -D FOLDER=${CMAKE_CURRENT_SOURCE_DIR} -D OUTPUT=${assets}
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake)
target_sources(baton_dashboard PRIVATE ${assets})
