import { repeat, serve } from "./service.js";

serve();
repeat("INSERT INTO jobs (source) VALUES ('scheduler')", 60);
