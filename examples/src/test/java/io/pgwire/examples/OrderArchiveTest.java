package io.pgwire.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.examples.OrderArchive.Order;
import io.pgwire.fixtures.PgServer;
import java.math.BigDecimal;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

class OrderArchiveTest {
  @Test
  void theArchiveFollowsTheShopThroughARestart() throws Exception {
    try (PgServer server = PgServer.builder().setting("wal_level", "logical").start();
        PgPool shop = Pg.pool(server.url());
        PgPool archive = Pg.pool(server.createDatabase())) {
      assumeTrue(server.majorVersion() >= 12);
      OrderArchive.install(shop, archive);
      for (String work :
          List.of(
              "insert into orders values (1, 'Ada', 1.50), (2, 'Bob', 2)",
              "update orders set id = 3, total = 9 where id = 1; delete from orders where id = 2",
              "truncate orders; insert into orders values (4, 'Eve', 4)")) {
        shop.script(work);
        FutureTask<Boolean> copying;
        try (OrderArchive copier = new OrderArchive(PgConfig.parse(server.url()), archive)) {
          copying = new FutureTask<>(copier::run, true);
          Thread.startVirtualThread(copying);
          shop.script("update orders set total = total + 1");
          await().until(() -> orders(archive).equals(orders(shop)));
        }
        assertThat(copying.get()).isTrue();
      }
      assertThat(orders(archive)).containsExactly(new Order(4, "Eve", new BigDecimal(5)));
    }
  }

  private static List<Order> orders(PgPool db) {
    return db.sql("select * from orders order by id").as(Order.class).list();
  }
}
