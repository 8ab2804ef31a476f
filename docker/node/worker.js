import { repeat, serve } from "./service.js";

serve();
repeat("UPDATE jobs SET finished_at = now() WHERE finished_at IS NULL", 1);
