package shop;

import io.pgwire.Queryable;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.transaction.support.TransactionTemplate;

/** Reads a record in a transaction. */
@SpringBootApplication
public class Main {
  record User(long id, String name) {}

  public static void main(String[] arguments) {
    try (var context =
        SpringApplication.run(
            Main.class,
            "--pgwire.url=" + arguments[0],
            "--spring.main.banner-mode=off",
            "--logging.level.root=warn")) {
      Queryable db = context.getBean(Queryable.class);
      User user =
          context
              .getBean(TransactionTemplate.class)
              .execute(status -> db.sql("select 42 id, 'Ada' as name").as(User.class).one());
      System.out.println(user + " from Spring");
    }
  }
}
