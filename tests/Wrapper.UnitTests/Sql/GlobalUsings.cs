// The product's projects get these namespaces from src/Directory.Build.targets.
global using Wrapper.Migrations.Sql.Lexing;
global using Wrapper.Migrations.Sql.Operations;
global using Wrapper.Migrations.Sql.Statements;
global using Wrapper.Migrations.Sql.Streaming;
global using Wrapper.Migrations.Sql.TextFiles;
global using Wrapper.Migrations.Sql.Transactions;
