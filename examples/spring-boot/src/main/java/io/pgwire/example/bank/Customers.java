package io.pgwire.example.bank;

import org.springframework.data.jpa.repository.JpaRepository;

/** Runs in the transactions of JPA's manager, which is the application's default. */
interface Customers extends JpaRepository<Customer, Long> {}
