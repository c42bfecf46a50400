#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "spec/variant.h"

namespace baton::verify {
namespace {

std::string diagram_of(spec::TableId table) {
  std::vector<std::pair<std::string, std::vector<std::string>>> arrows;
  for (const core::RowDescription& row : spec::rows_of(table)) {
    if (row.from == row.to) continue;
    const std::string ends = row.from + " --> " + row.to;
    auto arrow = std::ranges::find(arrows, ends, [](const auto& each) { return each.first; });
    if (arrow == arrows.end()) arrow = arrows.insert(arrow, {ends, {}});
    if (std::ranges::count(arrow->second, row.event) == 0) arrow->second.push_back(row.event);
  }
  std::string text =
      fmt::format("```mermaid\nstateDiagram-v2\n  [*] --> {}\n", spec::states_of(table).front());
  for (const auto& [ends, events] : arrows) text += fmt::format("  {}: {}\n", ends, fmt::join(events, ", "));
  return text + "```\n";
}

std::string code(const std::vector<std::string>& names) {
  return names.empty() ? "" : fmt::format("`{}`", fmt::join(names, "`, `"));
}

std::string listing_of(spec::TableId table) {
  std::string text = "| Row | State | Event | Guards | Next | Actions |\n|---|---|---|---|---|---|\n";
  const auto& rows = spec::rows_of(table);
  for (const std::string& state : spec::states_of(table)) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const core::RowDescription& row = rows[i];
      if (row.from != state) continue;
      text += fmt::format("| {} | {} | {} | {} | {} | {} |\n", i, row.from, row.event, code(row.guards),
                          row.from == row.to ? "" : row.to, code(row.actions));
    }
  }
  return text;
}

std::string page() {
  std::string text =
      "# The tables\n\n"
      "`baton-verify tables > docs/tables.md` writes this page from the compiled tables, and a test fails if "
      "it is\n"
      "out of date. [The protocol](protocol.md) gives the reasons behind the rows.\n\n"
      "A diagram shows the rows that change the state. A row's number is the one in `baton-verify`'s output. "
      "An\n"
      "event that no row takes changes nothing.\n";
  for (const spec::TableId table : spec::kTables) {
    text += fmt::format("\n## The {0}\n\nFrom [core/{0}/table.h](../core/{0}/table.h).\n\n{1}\n{2}",
                        spec::table_name(table), diagram_of(table), listing_of(table));
  }
  return text;
}

Result<Report> draw(const std::string& check, std::ostream& out) {
  if (check.empty()) {
    out << page();
    return Report{};
  }
  const auto text = read_file(check);
  BATON_TRY(text);
  const bool is_current = *text == page();
  const std::string summary = is_current
                                  ? check + " is current."
                                  : fmt::format("{0} is out of date. Run: baton-verify tables > {0}", check);
  out << summary << '\n';
  return Report{{{check, is_current ? Verdict::kHolds : Verdict::kViolated, summary}}};
}

}  // namespace

Command tables_command() {
  const auto check = std::make_shared<std::string>();
  return {"tables",
          "Print the compiled tables as Markdown, with state diagrams",
          {{"--check", "Instead, fail if this file differs from what would be printed", check.get()}},
          [check](std::ostream& out) { return draw(*check, out); }};
}

}  // namespace baton::verify
