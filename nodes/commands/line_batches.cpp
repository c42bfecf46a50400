#include "nodes/commands/line_batches.h"

#include <algorithm>

#include "nodes/base/limits.h"
#include "nodes/lines/parser.h"

namespace baton::commands {
namespace {

// How much of `text` is whole lines that end outside a string. A malformed line is left for others to report.
std::size_t whole_points(std::string_view text) {
  const std::size_t last_break = text.rfind('\n');
  if (last_break == std::string_view::npos) return 0;
  text = text.substr(0, last_break + 1);
  if (text.find('"') == std::string_view::npos) return text.size();
  lines::Parser parser(text);
  while (parser.next().value_or(nullptr) != nullptr) continue;
  return parser.ended_in_string() ? parser.offset() : text.size();
}

tl::unexpected<Error> endless(std::string_view text, std::uint64_t line) {
  // The parser knows a likelier cause than the size, such as a stray quote.
  const auto point = lines::Parser(text, 1, line).next();
  if (!point) return fail(point.error());
  return fail(Code::kInvalidArguments, "line {}: the line is over the limit of {} MiB for a request", line,
              limits::kRequestBytes / limits::kMiB);
}

}  // namespace

Status for_each_batch(Input& input, std::size_t batch_bytes, const OnBatch& on_batch) {
  std::string buffer;
  std::size_t used = 0;
  std::uint64_t line = 1;
  bool more = true;
  for (std::size_t window = batch_bytes; more || used < buffer.size();) {
    if (more && buffer.size() - used <= window) {
      buffer.erase(0, std::exchange(used, 0));
      const Result<bool> read = input.read(buffer);
      BATON_TRY(read);
      more = *read;
      continue;
    }
    std::string_view batch = std::string_view(buffer).substr(used);
    if (batch.size() > window) batch = batch.substr(0, whole_points(batch.substr(0, window)));
    if (batch.empty()) {
      if (window >= limits::kRequestBytes) return endless(std::string_view(buffer).substr(used), line);
      window = std::min(2 * window, limits::kRequestBytes);
      continue;
    }
    BATON_TRY(on_batch(batch, line));
    line += std::ranges::count(batch, '\n');
    used += batch.size();
    window = batch_bytes;
  }
  return {};
}

}  // namespace baton::commands
