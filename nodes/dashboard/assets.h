// The text of page.html, style.css and script/*.js, which embed.cmake puts in the program.
#pragma once

namespace baton::dashboard {

extern const char* const kHtml;
extern const char* const kStyle;
extern const char* const kScript;

}  // namespace baton::dashboard
