package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.fixtures.ForkedJvm;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class HugeTransactionTest extends ChangesTestBase {

  /**
   * CI also runs 5 million, which takes over a minute. Either way, the values alone exceed the
   * heap.
   */
  private static final int ROWS = Integer.getInteger("pgwire.rows", 100_000);

  @Test
  @Timeout(400)
  void aHugeTransactionPassesThroughASmallHeap() throws Exception {
    useOwn(logical().setting("max_wal_size", "4GB"));
    db.script("alter table t drop constraint t_pkey");
    durable().open().close();
    String value = "v".repeat(Math.max(1, 100_000_000 / ROWS));
    db.copyInto("t").from(IntStream.rangeClosed(1, ROWS).mapToObj(id -> new Item(id, value)));
    assertThat(ForkedJvm.run(ForkedJvm.SMALL_HEAP, Consumer.class, server.url(database), slot))
        .endsWith(Long.toString(ROWS * (ROWS + 1L) / 2));
  }

  /** Prints the sum of the ids of a transaction. */
  static final class Consumer {
    public static void main(String[] arguments) {
      long sum = 0;
      try (ChangeStream stream =
          Changes.of(arguments[0]).publication("p").slot(arguments[1]).open()) {
        for (ChangeEvent event : stream) {
          if (event instanceof Insert insert) {
            sum += insert.row().as(Item.class).id();
          } else if (event instanceof Commit) {
            break;
          }
        }
      }
      System.out.println(sum);
    }
  }
}
