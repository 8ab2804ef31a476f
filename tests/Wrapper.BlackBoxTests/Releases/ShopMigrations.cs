namespace Wrapper.BlackBoxTests.Releases;

/// <param name="Folder">"shop", on PostgreSQL, or "ledger", on SQLite.</param>
public sealed record ShopMigration(string Folder, string Name, string Up, string Down);

/// <param name="SquashTo">The versions up to which its developers squash the two folders, just before they release.</param>
public sealed record ShopRelease(string Name, (int Shop, int Ledger)? SquashTo, params ShopMigration[] Migrations);

/// <summary>An example product: five releases, whose names do not sort, of a shop and its ledger.</summary>
public static class ShopMigrations
{
    public static readonly ShopRelease[] Releases =
    [
        new(
            "1.8",
            null,
            new(
                "shop",
                "001_plans",
                """
                CREATE TABLE plans (id serial PRIMARY KEY, name text NOT NULL UNIQUE, since timestamptz NOT NULL DEFAULT now());
                INSERT INTO plans (name) VALUES ('free'), ('team');
                """,
                "DROP TABLE plans;"
            ),
            new(
                "shop",
                "002_customers",
                """
                CREATE TABLE customers (
                  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text, plan_id int NOT NULL REFERENCES plans);
                """,
                "DROP TABLE customers;"
            ),
            new(
                "ledger",
                "001_currencies",
                """
                CREATE TABLE currencies (id INTEGER PRIMARY KEY AUTOINCREMENT, code TEXT NOT NULL UNIQUE);
                INSERT INTO currencies (code) VALUES ('EUR'), ('USD');
                """,
                "DROP TABLE currencies;"
            ),
            new(
                "ledger",
                "002_payments",
                """
                CREATE TABLE payments (id INTEGER PRIMARY KEY, currency_id INTEGER NOT NULL REFERENCES currencies (id), price TEXT);
                """,
                "DROP TABLE payments;"
            )
        ),
        new(
            "1.9",
            null,
            new(
                "shop",
                "003_add_name_parts",
                """
                ALTER TABLE customers ADD first_name text, ADD last_name text;
                """,
                "ALTER TABLE customers DROP first_name, DROP last_name;"
            ),
            new(
                "shop",
                "004_split_names",
                """
                -- dbwrap: background
                -- dbwrap: batch
                UPDATE customers SET first_name = split_part(name, ' ', 1), last_name = split_part(name, ' ', 2), name = NULL
                WHERE id IN (SELECT id FROM customers WHERE first_name IS NULL LIMIT 25000);
                -- dbwrap: progress
                SELECT 1.0 * count(first_name) / greatest(count(*), 1) FROM customers;
                """,
                """
                -- dbwrap: batch
                UPDATE customers SET name = first_name || ' ' || last_name, first_name = NULL, last_name = NULL
                WHERE id IN (SELECT id FROM customers WHERE first_name IS NOT NULL LIMIT 25000);
                """
            )
        ),
        new(
            "1.10",
            (4, 2),
            new(
                "shop",
                "005_orders",
                """
                CREATE TYPE order_state AS ENUM ('open', 'paid');
                CREATE TABLE orders (
                  id bigserial PRIMARY KEY, customer_id bigint NOT NULL REFERENCES customers, state order_state NOT NULL);
                CREATE VIEW open_orders AS SELECT id, customer_id FROM orders WHERE state = 'open';
                """,
                "DROP VIEW open_orders; DROP TABLE orders; DROP TYPE order_state;"
            ),
            new("ledger", "003_add_cents", "ALTER TABLE payments ADD cents INTEGER;", "ALTER TABLE payments DROP cents;"),
            new(
                "ledger",
                "004_convert_prices",
                """
                -- dbwrap: background
                -- dbwrap: batch
                UPDATE payments SET cents = CAST(replace(price, '.', '') AS INTEGER), price = NULL
                WHERE id IN (SELECT id FROM payments WHERE cents IS NULL LIMIT 25000);
                """,
                """
                -- dbwrap: batch
                UPDATE payments SET price = printf('%d.%02d', cents / 100, cents % 100), cents = NULL
                WHERE id IN (SELECT id FROM payments WHERE cents IS NOT NULL LIMIT 25000);
                """
            )
        ),
        new(
            "2.0",
            null,
            new(
                "shop",
                "006_drop_name",
                """
                -- dbwrap: requires-complete 4
                -- dbwrap: breaking
                ALTER TABLE customers DROP name, ALTER first_name SET NOT NULL;
                """,
                "ALTER TABLE customers ADD name text, ALTER first_name DROP NOT NULL;"
            ),
            new("ledger", "005_add_pounds", "INSERT INTO currencies (code) VALUES ('GBP');", "DELETE FROM currencies WHERE code = 'GBP';")
        ),
        new(
            "2.1",
            (7, 6),
            new(
                "shop",
                "007_index_last_names",
                """
                CREATE INDEX CONCURRENTLY customers_by_last_name ON customers (last_name);
                """,
                "DROP INDEX customers_by_last_name;"
            ),
            new("shop", "008_add_plan", "INSERT INTO plans (id, name) VALUES (10, 'enterprise');", "DELETE FROM plans WHERE id = 10;"),
            new(
                "ledger",
                "006_drop_price",
                """
                -- dbwrap: requires-complete 4
                ALTER TABLE payments DROP price;
                """,
                "ALTER TABLE payments ADD price TEXT;"
            )
        ),
    ];
}
