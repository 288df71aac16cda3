package shop;

import io.pgwire.Queryable;

record Orders(Queryable db) {
  record Order(long id, String note) {}

  Order place(String note) {
    return db.sql("insert into orders (note) values ($1) returning *", note).as(Order.class).one();
  }
}
