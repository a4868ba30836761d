// Outputs of the generators' reference implementations, which each comment names. Words are in hex.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include <stochata/rng/word.hpp>

namespace stochata {

inline std::vector<Uint128> hex_words(std::string_view text) {
  std::vector<Uint128> words(text.empty() ? 0 : 1);
  for (const char digit : text) {
    if (digit == ' ') {
      words.push_back(0);
    } else {
      words.back() = words.back() << 4 | (digit <= '9' ? digit - '0' : digit - 'a' + 10);
    }
  }
  return words;
}

struct KnownAnswer {
  std::string_view generator;
  std::uint64_t seed = 0;
  std::string_view key, counter, state, first;
  std::optional<std::uint64_t> output_10000;
};

constexpr KnownAnswer known_answers[] = {
    // Random123 1.14.0
    {.generator = "philox4x32",
     .key = "0 0",
     .counter = "0 0 0 0",
     .first = "6627e8d5 e169c58d bc57ac4c 9b00dbd8 f8e4cca4 5cb200db b1a574eb 97eff67",
     .output_10000 = 0x2227c661},
    {.generator = "philox4x32",
     .key = "ffffffff ffffffff",
     .counter = "ffffffff ffffffff ffffffff ffffffff",
     .first = "408f276d 41c83b0e a20bc7c6 6d5451fd 72a47709 15474739 9f41b01f 22799a5a",
     .output_10000 = 0x13557f8a},
    {.generator = "philox4x64",
     .key = "0 0",
     .counter = "0 0 0 0",
     .first = "16554d9eca36314c db20fe9d672d0fdc d7e772cee186176b 7e68b68aec7ba23b 2f4ba6408e4d89b 3dd62b0b9ca8c5b2 "
              "1c8667a55d902e79 907d7a052fd5b4dc",
     .output_10000 = 0x6341235be069f295},
    {.generator = "philox4x64",
     .key = "ffffffffffffffff ffffffffffffffff",
     .counter = "ffffffffffffffff ffffffffffffffff ffffffffffffffff ffffffffffffffff",
     .first = "87b092c3013fe90b 438c3c67be8d0224 9cc7d7c69cd777b6 a09caebf594f0ba0 44b7493d1acfc229 "
              "6636af8e997921dd 3f73e132b5b3780e 605644dde03b01b1",
     .output_10000 = 0x0796cb224b26ae0f},
    {.generator = "threefry4x32",
     .key = "0 0 0 0",
     .counter = "0 0 0 0",
     .first = "9c6ca96a e17eae66 fc10ecd4 5256a7d8 606694a5 55a9572a 282e9454 41bd81cc",
     .output_10000 = 0x62d492b8},
    {.generator = "threefry4x32",
     .key = "ffffffff ffffffff ffffffff ffffffff",
     .counter = "ffffffff ffffffff ffffffff ffffffff",
     .first = "2a881696 57012287 f6c7446e a16a6732 975960c8 c0968158 f0f30e30 c9d6cfa",
     .output_10000 = 0xb2b83f98},
    {.generator = "threefry4x64",
     .key = "0 0 0 0",
     .counter = "0 0 0 0",
     .first = "9218ebde6c85537 55941f5266d86105 4bd25e16282434dc ee29ec846bd2e40b affbae48c21f4d17 69d9911959a2be5d "
              "648fac0e8d1d2f63 a90aace949ad6863",
     .output_10000 = 0x2b292e66a5ec4646},
    {.generator = "threefry4x64",
     .key = "ffffffffffffffff ffffffffffffffff ffffffffffffffff ffffffffffffffff",
     .counter = "ffffffffffffffff ffffffffffffffff ffffffffffffffff ffffffffffffffff",
     .first = "29c24097942bba1b 371bbfb0f6f4e11 3c231ffa33f83a1c cd29113fde32d168 62130176f9635528 c3f03b67633ef3b7 "
              "9f4583cfecf38e0c 3f4c486e9ff6cb2a",
     .output_10000 = 0x1a2fee03cdba8e67},
    {.generator = "ars5",
     .key = "0 0 0 0",
     .counter = "0 0 0 0",
     .first = "7ecce06f 7cdc3bca 15513c87 29d24c9b 3b424772 84da4a94 bb5dbd82 cb1c3db8",
     .output_10000 = 0xa22995fd},
    {.generator = "ars5",
     .key = "ffffffff ffffffff ffffffff ffffffff",
     .counter = "ffffffff ffffffff ffffffff ffffffff",
     .first = "524f3d4c 870acd82 835b5954 915b1320 ddc35afd fff6d55f d4479a33 5c0ab8e3",
     .output_10000 = 0x22263c24},
    {.generator = "ars7",
     .key = "0 0 0 0",
     .counter = "0 0 0 0",
     .first = "dacf61ff c45798f3 113c7eeb 101e27f3 345732fc 1ca03d43 642eb57d 7244c49c",
     .output_10000 = 0x7d48b271},
    {.generator = "ars7",
     .key = "ffffffff ffffffff ffffffff ffffffff",
     .counter = "ffffffff ffffffff ffffffff ffffffff",
     .first = "fbaaff1f bb547ef9 13d8cd78 7aaa969b dd74ba12 6f8a3d47 941d702e 1e3b0b8",
     .output_10000 = 0xb0b30e44},
    {.generator = "aes128",
     .key = "0 0 0 0",
     .counter = "0 0 0 0",
     .first = "d44be966 3b2c8aef 59fa4c88 2e2b34ca 16187147 f06f1de9 2bbfbb59 d30f8ef5",
     .output_10000 = 0x14c0f7ac},
    {.generator = "aes128",
     .key = "ffffffff ffffffff ffffffff ffffffff",
     .counter = "ffffffff ffffffff ffffffff ffffffff",
     .first = "7c21bfbc 30cf80b2 527051b2 79b93a19 8c25f6a1 cd5f7d87 45486489 2cc9bf38",
     .output_10000 = 0x08c1d098},
    {.generator = "aes128",
     .key = "3020100 7060504 b0a0908 f0e0d0c",
     .counter = "33221100 77665544 bbaa9988 ffeeddcc",
     .first = "d8e0c469 30047b6a 80b7cdd8 5ac5b470"},
    // pcg-cpp 0.98.1
    {.generator = "pcg32",
     .state = "185706b82c2e03f8 6d",
     .first = "a15c02b7 7b47f409 ba1d3330 83d2f293 bfa4784b cbed606e bfc6a3ad 812fff6d",
     .output_10000 = 0x9ec5946d},
    {.generator = "pcg64",
     .state = "de2bce05be013be3d3f6c45a41e54320 6d",
     .first = "86b1da1d72062b68 1304aa46c9853d39 a3670e9e0dd50358 f9090e529a7dae00 c85b9fd837996f2c "
              "606121f8e3919196 7ce1c7ff478354ba cbc4ac70e541310e",
     .output_10000 = 0x69647787e440788a},
    // libstdc++ 12
    {.generator = "mt19937",
     .seed = 5489,
     .first = "d091bb5c 22ae9ef6 e7e1faee d5c31f79 2082352c f807b7df e9d30005 3895afe1",
     .output_10000 = 0xf5ca0edb},
    {.generator = "mt19937",
     .seed = 1,
     .first = "6ac1f425 ff4780eb b8672f8c eebc1448 77eff 20ccc389 4d65aacb ffc11e85",
     .output_10000 = 0x49c8cdbb},
    {.generator = "lehmer",
     .state = "1",
     .first = "41a7 10d63af1 60b7acd9 3ab50c2a 4431b782 1c06dac8 6058ed8 56e509fe",
     .output_10000 = 0x3e345911},
    {.generator = "swc",
     .state = "48e6f632 748309e5 5a23cd04 47fb7332 28ecc09a 3d911e99 30f584e4 7dd4735 3cd32e48 38a4a32e 15b0b74b "
              "4b925806 34591dbc 415ad8a4 45cc715e 597c1f3b 66fdbfe3 2688d3e 71edca94 1e141a63",
     .first = "eb72278a ccd7cebe eba8a459 1180ac08 3e10ff49 c4d76ea5 40f845af 1636d32e",
     .output_10000 = 0x466339c7},
    // glibc 2.36, random_r with TYPE_0
    {.generator = "lcg",
     .state = "1",
     .first = "41c67ea6 167eb0e7 2781e494 446b9b3d 794bdf32 15fb7483 59e2b600 1cfbae39",
     .output_10000 = 0x71d8ec71},
    {.generator = "lcg",
     .state = "3039",
     .first = "53dc167e 270427df 56651c2c daa96f5 421f1c8a 3ead62fb 4d1dcf18 2f5aad71",
     .output_10000 = 0x52b8baa9},
    // lukasgeis/upmem-rng
    {.generator = "xorshift32",
     .state = "1",
     .first = "42021 4080601 9dcca8c5 1255994f 8ef917d1 2c6f5bd0 25b2331a 19f91cb2",
     .output_10000 = 0x6b3fb2f0},
    // jameshanlon/prng-testing
    {.generator = "xoroshiro128plus",
     .state = "1 2",
     .first = "3 8000300000c003 118406038000363 a080fe5030c4c366 3ae0e84f181c8404 390283917940944 98dcc1f06360888c "
              "7db94a025d95c80f",
     .output_10000 = 0xd1d49e1a1b726b52},
    {.generator = "xoroshiro128aox",
     .state = "1 2",
     .first = "3 8000300000c003 13840e038000363 a080fed030c4c36e 1ac0684f18388404 310283837b21945 985cb1f0c150818c "
              "6db949e25db5800c",
     .output_10000 = 0xd0d59e0a1be26f52},
    {.generator = "xoroshiro128plus",
     .state = "123456789abcdef fedcba9876543210",
     .first = "ffffffffffffffff f78091a2b3c4ea18 a2c55b7be0125d67 7c6d01f000fa97b9 92de53f80ea0d16d "
              "3eee34887fab24af a4eec20e400c85f2 dfc7c77a77b77abe",
     .output_10000 = 0x74cf30e5de10d198},
    {.generator = "xoroshiro128aox",
     .state = "123456789abcdef fedcba9876543210",
     .first = "ffffffffffffffff f77c0992a3a0e991 92c55b7bdf804d24 782ce0eff0fa17b8 824e53b78e98d16e "
              "3aea14047ffa24ae a4eba1843e0464e3 dfc7c56e55bf3ab7",
     .output_10000 = 0x7cc729e5d5904091},
    // The step in Loxton et al., fed back
    {.generator = "lfsr32",
     .state = "1",
     .first = "80200003 c0300002 60180001 b02c0003 d8360002 6c1b0001 b62d8003 db36c002",
     .output_10000 = 0xd7c81a15},
    {.generator = "lfsr32",
     .state = "cc68e69e",
     .first = "6634734f b33a39a4 599d1cd2 2cce8e69 96474737 cb03a398 6581d1cc 32c0e8e6",
     .output_10000 = 0x43dc2f6a},
    // libstdc++ 12
    {.generator = "swc",
     .state = "42021 4080601 9dcca8c5 1255994f 8ef917d1 2c6f5bd0 25b2331a 19f91cb2 77877125 add02374 9e6002cb "
              "591c9737 b4b84b8a 4e3f8ae 536aff5 c9c495b1 35219908 c613db08 13223391 ff571e19",
     .first = "b4b42b69 dbf2ad 676a0730 b76efc61 a6288137 99a47f37 ed700077 e55e0166",
     .output_10000 = 0x45cb2b3b},
    // lukasgeis/upmem-rng
    {.generator = "pcg32",
     .state = "80a37cbf795e4809 3",
     .first = "92f4146b d805bb37 51a1f7d3 d4ac013e 717f6c07 df6de863 4a34a3f0 bf868794",
     .output_10000 = 0xee0eff44},
    {.generator = "chacha20",
     .key = "42021 4080601 9dcca8c5 1255994f 8ef917d1 2c6f5bd0 25b2331a 19f91cb2",
     .counter = "0 0 0 0",
     .first = "818aa03c 49e97848 4d89e5ec f2d3f2d1 88b1e411 80325d4f 774b410a 93a2ecbd",
     .output_10000 = 0xbe665da3},
    // OpenSSL 3.0.19
    {.generator = "chacha20",
     .key = "0 0 0 0 0 0 0 0",
     .counter = "0 0 0 0",
     .first = "ade0b876 903df1a0 e56a5d40 28bd8653 b819d2bd 1aed8da0 ccef36a8 c70d778b 7c5941da 8d485751 3fe02477 "
              "374ad8b8 f4b8436a 1ca11815 69b687c3 8665eeb2",
     .output_10000 = 0xd1b81924},
    {.generator = "chacha20",
     .key = "3020100 7060504 b0a0908 f0e0d0c 13121110 17161514 1b1a1918 1f1e1d1c",
     .counter = "1 9000000 4a000000 0",
     .first = "e4e7f110 15593bd1 1fdd0f50 c47120a3 c7f4d1c7 368c033 9aaa2204 4e6cd4c3 466482d2 9aa9f07 5d7c214 "
              "a2028bd9 d19c12b5 b94e16de e883d0cb 4e3c50a2",
     .output_10000 = 0x31411148},
};

}  // namespace stochata
