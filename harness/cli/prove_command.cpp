#include <algorithm>
#include <limits>
#include <memory>

#include "harness/cli/commands.h"
#include "harness/cli/files.h"
#include "harness/cli/variant_options.h"
#include "proofs/prove.h"

namespace baton::verify {
namespace {

struct Settings {
  VariantOptions without;
  std::int64_t resource_limit = proofs::ProofOptions{}.resource_limit;
  std::int64_t max_failures = static_cast<std::int64_t>(proofs::ProofOptions{}.max_failures);
  std::string smtlib;
};

// The lemmas are proved together, so one failure leaves every property unproved.
Check check_of(spec::Property property, const proofs::Proof& proof) {
  const spec::Statement& statement = spec::statement(property);
  Check check{std::string(statement.name), proof.holds() ? Verdict::kHolds : Verdict::kNoVerdict,
              std::string(statement.text)};
  for (const proofs::Failure& failure : proof.failures) {
    if (std::ranges::count(failure.properties, property) == 0) continue;
    if (failure.counterexample) check.verdict = Verdict::kViolated;
    check.detail += "\n" + failure.text();
  }
  return check;
}

Check vacuity_of(const proofs::Proof& proof) {
  Check check{"not-vacuous", proof.holds() ? Verdict::kHolds : Verdict::kNoVerdict};
  for (const std::string& subject : proof.vacuous) {
    check.detail += fmt::format("VACUOUS: found no state that meets the lemmas and reaches {}\n", subject);
  }
  return check;
}

Report report_of(const proofs::Proof& proof, std::ostream& out) {
  Report report{.figures = {{"lemmas", proof.lemmas},
                            {"obligations", proof.obligations},
                            {"witnesses", proof.witnesses}}};
  for (const proofs::Failure& failure : proof.failures) out << failure.text() << '\n';
  for (std::size_t i = 0; i < spec::kProperties.size(); ++i) {
    const Check& check = report.checks.emplace_back(check_of(static_cast<spec::Property>(i), proof));
    if (check.verdict == Verdict::kHolds) out << fmt::format("proved  {:<14} {}\n", check.name, check.detail);
  }
  out << report.checks.emplace_back(vacuity_of(proof)).detail;

  if (proof.holds()) {
    out << fmt::format("{} lemmas, {} obligations, all unsat. Each of the {} rows can be taken.\n",
                       proof.lemmas, proof.obligations, spec::all_rows().size());
  } else if (report.verdict() == Verdict::kViolated) {
    out << "Not proved. Fields that are 0 are left out. If a state above cannot be reached from the start,\n"
           "a lemma in proofs/invariant.cpp has to rule it out.\n";
  } else {
    out << "Not proved.\n";
  }
  return report;
}

Result<Report> prove(const Settings& settings, std::ostream& out) {
  constexpr std::int64_t kMaxLimit = std::numeric_limits<unsigned>::max();
  if (settings.resource_limit < 1 || settings.resource_limit > kMaxLimit) {
    return fail(Code::kInvalidArguments, "--resource-limit must be from 1 to {}", kMaxLimit);
  }
  if (settings.max_failures < 1) return fail(Code::kInvalidArguments, "--max-failures must be 1 or more");
  auto variant = settings.without.variant();
  BATON_TRY(variant);
  proofs::ProofOptions options{.variant = std::move(*variant),
                               .max_failures = static_cast<std::size_t>(settings.max_failures),
                               .resource_limit = static_cast<unsigned>(settings.resource_limit)};
  Status exported;
  if (!settings.smtlib.empty()) {
    options.on_proved = [&, count = 0](const std::string& script) mutable {
      if (exported) exported = write_file(fmt::format("{}/{:04}.smt2", settings.smtlib, ++count), script);
    };
  }
  const proofs::Proof proof = proofs::prove(options);
  BATON_TRY(exported);
  for (const auto& [part, name] : options.variant.removals()) {
    out << fmt::format("Without the {} {}:\n", spec::kPartNames.at(static_cast<int>(part)), name);
  }
  return report_of(proof, out);
}

}  // namespace

Command prove_command() {
  const auto settings = std::make_shared<Settings>();
  return {"prove", "Prove the properties of the compiled tables by induction, with Z3",
          settings->without.with({
              {"--resource-limit", "Z3's limit on its work for one query", &settings->resource_limit},
              {"--max-failures", "Stop after this many failures", &settings->max_failures},
              {"--smtlib", "Write each proved obligation into this folder", &settings->smtlib},
          }),
          [settings](std::ostream& out) { return prove(*settings, out); }};
}

}  // namespace baton::verify
