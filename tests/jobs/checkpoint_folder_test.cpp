#include <fstream>

#include <stochata/jobs/checkpoint_folder.hpp>

#include "support/scratch_folder.hpp"

namespace stochata {
namespace {

constexpr Checkpoint::Key key{.ensemble = 7, .replicate = 2};

ByteSpan bytes_of(std::string_view text) { return std::as_bytes(std::span(text)); }
std::string text_of(ByteSpan bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

struct Kept {
  ScratchFolder scratch;
  CheckpointFolder::Options fresh{.path = scratch.path + "/out.h5.checkpoint", .job = "run\nseed = 1\n"};
  CheckpointFolder::Options resuming{.path = fresh.path, .job = fresh.job, .resume = true};

  void write() const {
    CheckpointFolder checkpoint(fresh);
    checkpoint.add_entries(key, 3, bytes_of("first "));
    checkpoint.add_entries(key, 5, bytes_of("second"));
    checkpoint.keep_state(key, {bytes_of("head "), {}, bytes_of("body")});
  }

  void cut_last_byte(const std::string& name) const {
    const std::string path = fresh.path + "/" + name;
    std::filesystem::resize_file(path, std::filesystem::file_size(path) - 1);
  }

  static std::string replayed(CheckpointFolder& checkpoint) {
    std::string text;
    checkpoint.replay(key, [&](ByteSpan batch) { text += text_of(batch); });
    return text;
  }
};

}  // namespace

TEST_CASE_FIXTURE(Kept, "A checkpoint gives back what it was given, and leaves nothing once discarded") {
  CheckpointFolder(resuming).add_entries(key, 1, bytes_of("too little to write"));
  CHECK(scratch.files() == 0);
  write();
  CheckpointFolder checkpoint(resuming);
  CHECK(checkpoint.entries_kept(key) == 5);
  CHECK(checkpoint.entries_kept({}) == 0);
  CHECK(replayed(checkpoint) == "first second");
  CHECK(text_of(checkpoint.state_kept(key)) == "head body");
  checkpoint.discard();
  CHECK(scratch.files() == 0);
}

TEST_CASE_FIXTURE(Kept, "A torn batch or state is dropped, and the log goes on after what is whole") {
  write();
  cut_last_byte("log");
  cut_last_byte("state-7-2");
  {
    CheckpointFolder checkpoint(resuming);
    CHECK(checkpoint.entries_kept(key) == 3);
    CHECK(checkpoint.state_kept(key).empty());
    checkpoint.add_entries(key, 4, bytes_of("again"));
    checkpoint.sync();
  }
  CheckpointFolder checkpoint(resuming);
  CHECK(replayed(checkpoint) == "first again");
}

TEST_CASE_FIXTURE(Kept, "A checkpoint of another job or format is refused, and kept") {
  write();
  resuming.job = "run\nseed = 2\n";
  CHECK_THROWS_WITH_AS(CheckpointFolder{resuming}, doctest::Contains(R"("seed = 1" where this run has "seed = 2")"),
                       InputError);
  CHECK(CheckpointFolder({.path = fresh.path, .job = resuming.job}).replaces_earlier());
  CHECK(CheckpointFolder::job_in(fresh.path)->text == fresh.job);
  std::ofstream(fresh.path + "/job") << "stochata-checkpoint 99 stream 1\n";
  CHECK_THROWS_WITH_AS(CheckpointFolder{resuming}, doctest::Contains("stochata-checkpoint 99"), InputError);
}

TEST_CASE_FIXTURE(Kept,
                  "A checkpoint of stream version 1 keeps only its finished replicates, however often it resumes") {
  constexpr Checkpoint::Key finished{.replicate = 0}, unfinished{.replicate = 1};
  {
    CheckpointFolder earlier(fresh);
    earlier.add_entries(unfinished, 3, bytes_of("old "));
    earlier.add_entries(finished, 5, bytes_of("whole"));
    earlier.keep_state(unfinished, {bytes_of("old state")});
  }
  std::ofstream(fresh.path + "/job") << "stochata-checkpoint 1 stream 1\n" << fresh.job;
  for (const std::uint64_t entries : {0, 2}) {
    CheckpointFolder checkpoint(resuming);
    checkpoint.begin_ensemble(5);
    CHECK(checkpoint.began_under() == 1);
    CHECK(checkpoint.kept_earlier_replicates());
    CHECK(checkpoint.entries_kept(finished) == 5);
    CHECK(checkpoint.entries_kept(unfinished) == entries);
    CHECK(text_of(checkpoint.state_kept(unfinished)) == (entries == 0 ? "" : "new state"));
    if (entries > 0) checkpoint.replay(unfinished, [](ByteSpan batch) { CHECK(text_of(batch) == "new"); });
    if (entries == 0) checkpoint.add_entries(unfinished, 2, bytes_of("new"));
    checkpoint.keep_state(unfinished, {bytes_of("new state")});
  }
  std::ofstream(fresh.path + "/job") << "stochata-checkpoint 1 stream 99\n" << fresh.job;
  CHECK_THROWS_WITH_AS(CheckpointFolder{resuming}, doctest::Contains("use the version that wrote it"), InputError);
}

TEST_CASE_FIXTURE(Kept, "A second run leaves the first one's checkpoint alone") {
  write();
  CheckpointFolder first(resuming);
  CHECK_THROWS_WITH_AS(CheckpointFolder{resuming}, doctest::Contains("still going"), InputError);
  std::string warning;
  fresh.warn = [&](const std::string& text) { warning = text; };
  CheckpointFolder second(fresh);
  second.keep_state(key, {bytes_of("other")});
  second.discard();
  CHECK(warning.find("keeps no checkpoint") != warning.npos);
  CHECK(replayed(first) == "first second");
  CHECK(text_of(first.state_kept(key)) == "head body");
}

}  // namespace stochata
