package io.pgwire.impl.cache;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BoundedMapTest {
  private static List<Integer> keptOf100(BoundedMap<Integer, Integer> map) {
    IntStream.range(0, 100).forEach(key -> map.put(key, key));
    return IntStream.range(0, 100).filter(key -> map.get(key) != null).boxed().toList();
  }

  @Test
  void whenFullItKeepsWhatIsWorthItButNeverMoreThanItsCapacity() {
    assertThat(keptOf100(new BoundedMap<>(10)))
        .hasSizeBetween(1, 10)
        .contains(99)
        .doesNotContain(0);
    assertThat(keptOf100(new BoundedMap<>(10, value -> value < 3)))
        .hasSizeBetween(4, 10)
        .contains(0, 1, 2, 99);
    assertThat(keptOf100(new BoundedMap<>(10, value -> true))).hasSizeBetween(1, 10).contains(99);
  }
}
