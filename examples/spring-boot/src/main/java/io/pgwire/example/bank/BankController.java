package io.pgwire.example.bank;

import io.pgwire.PgServerException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.http.HttpStatus;
import org.springframework.http.ResponseEntity;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.RestController;

/** The HTTP side. */
@RestController
class BankController {
  private final Accounts accounts;

  BankController(Accounts accounts) {
    this.accounts = accounts;
  }

  @GetMapping("/accounts/{id}")
  ResponseEntity<Accounts.Account> account(@PathVariable("id") long id) {
    return ResponseEntity.of(accounts.find(id));
  }

  @PostMapping("/transfers")
  long transfer(@RequestBody Accounts.Transfer transfer) {
    return accounts.transfer(transfer);
  }

  /** Serves JPA and pgwire alike. */
  @ExceptionHandler
  ResponseEntity<String> refused(DataIntegrityViolationException e) {
    String constraint =
        e.getCause() instanceof PgServerException refusal
            ? refusal.serverMessage().constraint().orElse("")
            : "";
    return ResponseEntity.status(HttpStatus.CONFLICT).body(constraint);
  }
}
