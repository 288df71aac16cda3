package io.pgwire.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.PgPool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SqlCheckTest {
  @RegisterExtension static final TestDatabase DATABASE = Shop.DATABASE;

  private static final String TWO =
      """
      void right(List<Order> orders) { db.batch("delete from orders where id = :id", orders); }
      void wrong() { pool.runInTransaction(tx -> tx.sql("table nope").execute()); }
      """;

  @TempDir Path folder;

  @Test
  void nothingIsExecuted(PgPool db) throws IOException {
    Shop shop =
        Shop.compile(
            folder,
            """
        static { if (true) throw new Error("initialised"); }
        void a() {
          db.sql("insert into orders default values").execute();
          db.sql("select nextval('orders_id_seq'), 1 / 0").list();
          db.sql("drop table orders").execute();
        }
        """);

    assertThat(shop.verify(SqlCheck.of(db)).checked()).isEqualTo(3);

    assertThat(db.sql("insert into orders default values returning id").as(Long.class).one())
        .isOne();
  }

  @Test
  void itSeesTheSchemaOfNowAndNotThePoolsCache(PgPool db) throws IOException {
    Shop shop =
        Shop.compile(
            folder, "void a() { db.sql(\"select * from orders\").as(Order.class).list(); }");
    assertThat(shop.findings(db)).isEmpty();

    db.script("alter table orders rename note to remark");

    assertThat(shop.findings(db)).containsOnlyKeys(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Orders.wrong", "com.shop.Orders.wrong", "Orders"})
  void aMethodOrAClassCanBeExempt(String name, PgPool db) throws IOException {
    assertThat(Shop.compile(folder, TWO).verify(SqlCheck.of(db).except(name)).unchecked())
        .contains("Orders.java:2: it is exempt");
  }

  @Test
  void aCheckOfNothingFails(PgPool db) throws IOException {
    assertThatThrownBy(() -> Shop.compile(folder, "").verify(SqlCheck.of(db)))
        .hasMessageContaining("finds no statement");
    assertThatThrownBy(SqlCheck.of(db)::verify).hasMessageContaining("finds no statement");
    Shop shop = Shop.compile(folder, TWO);
    assertThatThrownBy(() -> shop.verify(SqlCheck.of(db).packages("com.sho")))
        .hasMessageContaining("package com.sho;");
    assertThatThrownBy(() -> shop.verify(SqlCheck.of(db).except("Orders.wron")))
        .hasMessageContaining("[Orders.wron]");
  }

  @Test
  void classesMayBeInAJarAndHaveNoDebugInformation(PgPool db) throws IOException {
    Shop shop = Shop.compile(folder, TWO, "-g:none");
    Path jar = folder.resolve("my shop.jar");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(jar));
        Stream<Path> files = Files.walk(shop.classes())) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        out.putNextEntry(new ZipEntry(shop.classes().relativize(file).toString()));
        Files.copy(file, out);
      }
    }

    assertThatThrownBy(() -> new Shop(jar, TWO).verify(SqlCheck.of(db)))
        .hasMessageContaining("1 finding")
        .hasMessageContaining("Orders.class, in ");
  }

  @Test
  void aDamagedClassFileIsNamed(PgPool db) throws IOException {
    Shop shop = Shop.compile(folder, TWO);
    Path file = shop.classes().resolve("com/shop/Orders.class");
    byte[] whole = Files.readAllBytes(file);
    Random random = new Random(1);

    for (int length = 0; length < whole.length - 2; length += 97) {
      Files.write(file, Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> shop.verify(SqlCheck.of(db)))
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContaining("Orders.class is damaged");
    }
    for (int i = 0; i < 200; i++) {
      byte[] changed = whole.clone();
      changed[random.nextInt(whole.length)] = (byte) random.nextInt();
      Files.write(file, changed);
      Throwable thrown = catchThrowable(() -> shop.verify(SqlCheck.of(db)));
      // A changed byte may also leave a class that is well-formed.
      if (thrown != null) {
        assertThat(thrown).hasMessageMatching("(?s)the (class file|SQL check) .*");
      }
    }
  }
}
