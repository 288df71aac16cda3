package io.pgwire.example.bank;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

/** The part of the service that stays on JPA. */
@Entity
@Table(name = "customers")
class Customer {
  @Id private long id;
  private String name = "";

  /** For JPA. */
  Customer() {}

  Customer(long id, String name) {
    this.id = id;
    this.name = name;
  }

  long id() {
    return id;
  }

  String name() {
    return name;
  }
}
