#include "nodes/commands/console.h"

#include "nodes/frontend/json/json.h"
#include "nodes/lines/text.h"

namespace baton::commands {

void print(std::FILE* stream, std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stream);
  std::fflush(stream);
}

Status check_output(const Console& console) {
  if (std::ferror(console.out) == 0) return {};
  return fail(Code::kUnavailable, "cannot write the output; check that it is open and has room");
}

void print_error(const Console& console, const Error& error) {
  print(console.err, fmt::format("error {}: {}\n", static_cast<int>(error.code), printable(error.message)));
}

int conclude(const Console& console, bool json, const Status& outcome) {
  const Status status = outcome ? check_output(console) : outcome;
  if (status) return 0;
  if (json) print(console.out, json::error(status.error()) + '\n');
  print_error(console, status.error());
  return 1;
}

std::string count_of(std::uint64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

}  // namespace baton::commands
