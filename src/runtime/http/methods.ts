export const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];

export const isRead = (method: string): boolean => method === "GET" || method === "HEAD";
