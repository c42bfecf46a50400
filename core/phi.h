// The phi accrual failure detector, in the logistic form that Akka uses.
#pragma once

#include <chrono>
#include <cstddef>
#include <deque>

namespace baton::core {

// -log10 of the chance that a heartbeat is still to come after `elapsed`. All three have one unit.
double phi(double elapsed, double mean, double deviation);

// The mean and variance of the most recent samples.
class SampleWindow {
 public:
  explicit SampleWindow(std::size_t capacity) : capacity_(capacity) {}

  void add(double sample);
  // These need a sample.
  double mean() const;
  double variance() const;

 private:
  std::size_t capacity_;
  std::deque<double> samples_;
  double sum_ = 0;
  double sum_of_squares_ = 0;
};

class PhiDetector {
 public:
  using Micros = std::chrono::microseconds;

  struct Options {
    Micros expected_interval = std::chrono::milliseconds(100);
    Micros acceptable_pause = std::chrono::milliseconds(500);
    Micros min_deviation = std::chrono::milliseconds(25);
    double threshold = 8;
    std::size_t samples = 100;
  };

  // Starts as if a heartbeat had arrived at `now`. Times are readings of one monotonic clock.
  PhiDetector(const Options& options, Micros now);

  void heartbeat(Micros now);
  Micros last_heartbeat() const { return last_; }
  double level(Micros now) const;
  bool suspects(Micros now) const { return level(now) >= options_.threshold; }

 private:
  Options options_;
  SampleWindow intervals_;
  Micros last_;
};

}  // namespace baton::core
