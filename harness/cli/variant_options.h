// The options --without-guard, --without-action and --without-assumption.
#pragma once

#include "harness/cli/command.h"
#include "spec/variant.h"

namespace baton::verify {

class VariantOptions {
 public:
  // Returns `others` and these three, which point into this object.
  std::vector<Option> with(std::vector<Option> others) {
    others.insert(others.end(),
                  {{"--without-guard", "Take this guard out: [TABLE.]NAME[@STATE or @EVENT]", &names_[0]},
                   {"--without-action", "Take this action out, named likewise", &names_[1]},
                   {"--without-assumption", "Take this assumption out of the world", &names_[2]}});
    return others;
  }

  Result<spec::Variant> variant() const {
    spec::Variant variant;
    for (std::size_t part = 0; part < names_.size(); ++part) {
      for (const auto& name : names_[part]) BATON_TRY(variant.remove({static_cast<spec::Part>(part), name}));
    }
    return variant;
  }

 private:
  std::array<std::vector<std::string>, spec::kPartNames.size()> names_;
};

}  // namespace baton::verify
