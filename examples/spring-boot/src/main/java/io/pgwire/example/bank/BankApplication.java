package io.pgwire.example.bank;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;

/**
 * Start it with {@code --spring.datasource.url=jdbc:postgresql://...}, which Flyway, JPA and pgwire
 * share.
 */
@SpringBootApplication
public class BankApplication {
  /** Runs the service. */
  public static void main(String[] arguments) {
    SpringApplication.run(BankApplication.class, arguments);
  }
}
