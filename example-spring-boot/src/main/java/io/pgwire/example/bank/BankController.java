package io.pgwire.example.bank;

import io.pgwire.PgServerException;
import io.pgwire.SqlState;
import java.util.Set;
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
  private static final Set<String> REFUSALS =
      Set.of(SqlState.CHECK_VIOLATION, SqlState.FOREIGN_KEY_VIOLATION);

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

  @ExceptionHandler
  ResponseEntity<String> refused(PgServerException e) {
    if (!REFUSALS.contains(e.sqlState())) {
      throw e;
    }
    return ResponseEntity.status(HttpStatus.CONFLICT)
        .body(e.serverMessage().constraint().orElse(""));
  }
}
